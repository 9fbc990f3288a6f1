package main

import (
	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/serve/api"
)

func newTokenCommand(a *app) *cobra.Command {
	var scopes []string
	var revoke bool
	command := &cobra.Command{
		Use:   "token NAME --scope read,submit,import",
		Short: "Make or revoke a token for the API",
		Long: `Print a new bearer token for the API that serve offers. It is shown only once:
web.tokens_file keeps its hash. A change takes effect at once.`,
		Example: "  reconciler token shop --scope read,submit\n  reconciler token shop --revoke",
		Args:    cobra.ExactArgs(1),
		RunE:    func(_ *cobra.Command, args []string) error { return a.token(args[0], scopes, revoke) },
	}
	command.Flags().StringSliceVar(&scopes, "scope", nil, "what it allows: `SCOPES` of read, submit and import")
	command.Flags().BoolVar(&revoke, "revoke", false, "remove the token of this name")
	command.MarkFlagsOneRequired("scope", "revoke")
	command.MarkFlagsMutuallyExclusive("scope", "revoke")
	completeWith(command, "scope", api.Scopes())
	return command
}

func (a *app) token(name string, scopes []string, revoke bool) error {
	chosen, err := choose("--scope", scopes, api.Scopes())
	if err != nil {
		return err
	}
	if err := a.loadSettings(); err != nil {
		return err
	}
	tokens := api.Tokens{Path: a.settings.Web.TokensFile, Ledger: a.settings.DB}
	switch {
	case tokens.Path == "":
		return wrongUse(reconciler.NewError("token.no_file"))
	case revoke:
		return wrongUse(tokens.Revoke(name))
	}
	token, err := tokens.Add(name, names(chosen))
	if err == nil {
		a.printLine(a.stdout, token)
	}
	return wrongUse(err)
}
