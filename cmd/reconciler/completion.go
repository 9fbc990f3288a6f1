package main

import "github.com/spf13/cobra"

// newCompletionCommand stands in for cobra's own, which has no examples and exits 0 for a shell that it does not know.
func newCompletionCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "completion bash|zsh|fish|powershell",
		Short: "Print a script that completes commands and flags in a shell",
		Example: `  source <(reconciler completion bash)
  reconciler completion fish > ~/.config/fish/completions/reconciler.fish`,
		ValidArgs: []string{"bash", "zsh", "fish", "powershell"},
		Args:      cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			shell, err := chooseOne("the shell", args[0], command.ValidArgs...)
			if err != nil {
				return err
			}
			switch root := command.Root(); shell {
			case "bash":
				return root.GenBashCompletionV2(a.stdout, true)
			case "zsh":
				return root.GenZshCompletion(a.stdout)
			case "fish":
				return root.GenFishCompletion(a.stdout, true)
			default:
				return root.GenPowerShellCompletionWithDesc(a.stdout)
			}
		},
	}
}
