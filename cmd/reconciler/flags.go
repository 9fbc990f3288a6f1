package main

import (
	"strings"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/config"
	"reconciler/internal/spelling"
)

// parseFlag converts a flag's value, if it was given.
func parseFlag[T any](name, text string, convert func(string) (T, error)) (value T, err error) {
	if text == "" {
		return value, nil
	}
	if value, err = convert(text); err != nil {
		return value, wrongUsef("%s %w", name, err)
	}
	return value, nil
}

// choose reads lists of the words that a flag or an argument allows, in any case, width or spacing.
func choose[T ~string](name string, given []string, allowed []T) (chosen []T, err error) {
	for _, list := range given {
		for _, word := range strings.FieldsFunc(spelling.Clean(list), func(r rune) bool { return r == ',' || r == '、' }) {
			value, err := chooseOne(name, word, allowed...)
			if err != nil {
				return nil, err
			}
			chosen = append(chosen, value)
		}
	}
	return chosen, nil
}

func chooseOne[T ~string](name, given string, allowed ...T) (T, error) {
	for _, word := range allowed {
		if spelling.HeaderKey(string(word)) == spelling.HeaderKey(given) {
			return word, nil
		}
	}
	return "", wrongUsef("%s cannot be %q; use one of %s", name, given, strings.Join(names(allowed), ", "))
}

func names[T ~string](values []T) (words []string) {
	for _, value := range values {
		words = append(words, string(value))
	}
	return words
}

func completeWith[T ~string](command *cobra.Command, flag string, values []T) {
	// This fails only for a flag that does not exist, and then every test would.
	cobra.CheckErr(command.RegisterFlagCompletionFunc(flag,
		cobra.FixedCompletions(names(values), cobra.ShellCompDirectiveNoFileComp)))
}

// days are the flags --from and --to, which include their days.
type days struct{ from, to string }

func (d *days) addFlags(command *cobra.Command) {
	command.Flags().StringVar(&d.from, "from", "", "only from this `DAY` on, such as 2026-04-01")
	command.Flags().StringVar(&d.to, "to", "", "only up to and including this `DAY`")
}

func (d days) period() (p reconciler.Period, err error) {
	if p.From, err = parseFlag("--from", d.from, config.ParseTime); err != nil {
		return p, err
	}
	if p.Until, err = parseFlag("--to", d.to, config.ParseTime); err != nil {
		return p, err
	}
	if d.from != "" {
		p.From = reconciler.StartOfDay(p.From)
	}
	if d.to != "" {
		if p.Until = reconciler.StartOfDay(p.Until).AddDate(0, 0, 1); !p.From.Before(p.Until) {
			return p, wrongUsef("--from %s is after --to %s; swap them", d.from, d.to)
		}
	}
	return p, nil
}

// completeFirstWith completes a first argument with words, and the others with files.
func completeFirstWith[T ~string](values []T) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) == 0 {
			return names(values), cobra.ShellCompDirectiveNoFileComp
		}
		return nil, cobra.ShellCompDirectiveDefault
	}
}
