package unpack

import "reconciler"

var (
	msg = reconciler.Message

	unpackIt = msg("problem.unsupported_format_remedy")
)

// TooLarge is the problem of a file that unpacks past the limit.
func TooLarge() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.unpacks_too_large"),
		msg("problem.raise_the_unpacked_limit"))
}

func tooMany() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.archive_holds_more"), unpackIt)
}

func damaged() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.archive_damaged"),
		msg("problem.archive_damaged_remedy"))
}

func encrypted() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.archive_needs_password"), unpackIt)
}

func unknownMethod() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.unknown_packing_method"),
		unpackIt)
}

func nested() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.packed_too_many"), unpackIt)
}

func holdsNothing() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.archive_holds_no"),
		msg("problem.check_the_archive"))
}

func several(count int) *reconciler.Problem {
	return reconciler.NewProblem(
		msg("problem.several_tables", "count", count),
		msg("problem.several_tables_remedy"))
}
