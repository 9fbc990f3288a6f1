// Command reconciler tells an MVNO which eSIM activations did not go through.
// Each command has a file here with its flags, its wiring and its exit code; the rules are in internal/.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // The first signal stops cleanly; a second one kills.
	os.Exit(execute(ctx, console{os.Stdin, os.Stdout, os.Stderr, os.Getenv}, os.Args[1:]))
}
