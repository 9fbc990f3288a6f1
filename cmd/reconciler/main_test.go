package main

import (
	"database/sql"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"reconciler/internal/sim/sandbox"
)

// TestMain also puts this test binary on the PATH as reconciler, for tests that need a real process.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"reconciler": main}) }

// TestScripts runs testdata/*.txtar, which read like a terminal. `exits N ARGS` runs reconciler and checks its
// exit code.
func TestScripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("TZ", "America/Los_Angeles")
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return os.CopyFS(filepath.Join(env.WorkDir, "csv"), os.DirFS(testdata("csv")))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				if err := ts.Exec("reconciler", args[1:]...); err == nil || err.Error() != "exit status "+args[0] {
					ts.Fatalf("got %v, want exit status %s", err, args[0])
				}
			},
			// `capture NAME` sets $NAME to the first "id" in the last JSON printed.
			"capture": func(ts *testscript.TestScript, _ bool, args []string) {
				var items []item
				ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &items))
				ts.Setenv(args[0], items[0].ID)
			},
		},
	})
}

var projectRoot, _ = filepath.Abs(filepath.Join("..", ".."))

func testdata(parts ...string) string {
	return filepath.Join(append([]string{projectRoot, "testdata"}, parts...)...)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// needTool finds a program that some machines lack. In CI, which installs it, its absence is a failure.
func needTool(t *testing.T, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("RECONCILER_REQUIRE_TOOLS") != "" {
		t.Fatalf("%s is required, but is not installed", names[0])
	}
	t.Skipf("skipped: %s is not installed", names[0])
	return ""
}

// desk is an operator's folder, with settings and a ledger of its own.
type desk struct {
	*testing.T
	dir   string
	env   map[string]string
	flags []string
	// workIn, if set, makes each command a process of its own in that folder. Tests then need no Chdir.
	workIn string
}

func newDesk(t *testing.T) *desk {
	d := &desk{
		T: t, dir: t.TempDir(),
		env: map[string]string{"RECONCILER_OEM_KEY": sandbox.OEMKey, "RECONCILER_SFTP_PASSWORD": sandbox.Password},
	}
	d.flags = []string{"--config", d.write("reconciler.toml", ""), "--db", d.path("ledger.db")}
	return d
}

func (d *desk) path(name string) string { return filepath.Join(d.dir, name) }

func (d *desk) write(name, content string) string {
	d.Helper()
	check(d, errors.Join(os.MkdirAll(filepath.Dir(d.path(name)), 0o700),
		os.WriteFile(d.path(name), []byte(content), 0o600)))
	return d.path(name)
}

func (d *desk) read(path string) string {
	d.Helper()
	content, err := os.ReadFile(path)
	check(d, err)
	return string(content)
}

// at sets the clock of every later command.
func (d *desk) at(now string) *desk {
	d.flags = append(d.flags, "--now", now)
	return d
}

// withSandbox starts a simulated Freebit that serves the desk's outbox folder, and points the settings at it.
func (d *desk) withSandbox(moreSettings string) *sandbox.Sandbox {
	box, err := sandbox.Start(d.path("outbox"), time.Now)
	check(d, err)
	d.Cleanup(func() {
		if _ = box.Close(); box.SFTP.WriteAttempts() > 0 { // A test may have closed it.
			d.Error("something tried to write to the server")
		}
	})
	d.write("reconciler.toml", box.Settings()+moreSettings)
	return box
}

type result struct {
	code           int
	stdout, stderr string
}

func (r result) all() string { return r.stdout + r.stderr }

func (d *desk) try(stdin string, args ...string) result {
	var stdout, stderr strings.Builder
	if d.workIn != "" {
		command := d.process(&stdout, args...)
		command.Dir, command.Stdin, command.Stderr = d.workIn, strings.NewReader(stdin), &stderr
		if err := command.Run(); command.ProcessState == nil {
			d.Fatal(err)
		}
		return result{command.ProcessState.ExitCode(), stdout.String(), stderr.String()}
	}
	code := execute(d.Context(), console{
		strings.NewReader(stdin), &stdout, &stderr,
		func(name string) string { return d.env[name] },
	}, append(d.flags[:len(d.flags):len(d.flags)], args...))
	return result{code, stdout.String(), stderr.String()}
}

// run runs a command in this process, and checks its exit code.
func (d *desk) run(code int, args ...string) result {
	d.Helper()
	return d.pipe("", code, args...)
}

func (d *desk) pipe(stdin string, code int, args ...string) result {
	d.Helper()
	r := d.try(stdin, args...)
	if r.code != code {
		d.Fatalf("%v: exit code %d, want %d\n%s", args, r.code, code, r.all())
	}
	return r
}

// process prepares a command as a process of its own, which ends with the test at the latest.
func (d *desk) process(output io.Writer, args ...string) *exec.Cmd {
	command := exec.CommandContext(d.Context(), "reconciler", slices.Concat(d.flags, args)...)
	command.Env, command.Stdout, command.Stderr = []string{"GORACE=atexit_sleep_ms=0", "PATH=" + os.Getenv("PATH")},
		output, output
	for name, value := range d.env {
		command.Env = append(command.Env, name+"="+value)
	}
	return command
}

func (d *desk) has(text string, parts ...string) {
	d.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			d.Errorf("%q is missing from:\n%.3000s", part, text)
		}
	}
}

func (d *desk) lacks(text string, parts ...string) {
	d.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			d.Errorf("%q must not be in:\n%.2000q", part, text)
		}
	}
}

// item is the part of any report's JSON that tests look at.
type item struct {
	ID, Ref, State, Kind string
	Account              string `json:",omitempty"`
}

func (d *desk) items(args ...string) (items []item) {
	d.Helper()
	check(d, json.Unmarshal([]byte(d.run(0, append([]string{"report", "--format", "json"}, args...)...).stdout), &items))
	return items
}

// expectStates takes "A pending, B failed", oldest first.
func (d *desk) expectStates(want string) {
	d.Helper()
	var got []string
	for _, request := range d.items("requests") {
		got = append(got, request.Ref+" "+request.State)
	}
	if strings.Join(got, ", ") != want {
		d.Errorf("the states are %q, want %q", got, want)
	}
}

// everything is all that the ledger reports, but for when it last ran.
func (d *desk) everything() (text string) {
	d.Helper()
	for _, args := range [][]string{{"requests"}, {"findings", "--all"}, {"notifications", "--all"}, {"files"}} {
		text += d.run(0, append([]string{"report", "--format", "json"}, args...)...).stdout
	}
	return text
}

// eventually waits for something that another process does.
func (d *desk) eventually(what string, happened func() bool) {
	d.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !happened(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			d.Fatal("gave up waiting until ", what)
		}
	}
}

func (d *desk) openWithSQLite() *sql.DB {
	raw, err := sql.Open("sqlite", d.path("ledger.db"))
	check(d, err)
	raw.SetMaxOpenConns(1)
	return raw
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("skipped: it is slow")
	}
}
