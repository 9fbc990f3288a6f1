package unpack

import "reconciler"

var (
	msg = reconciler.Message

	unpackIt = msg("problem.unpack_save_csv")
)

// TooLarge is the problem of a file that unpacks past the limit.
func TooLarge() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.unpacks_more_limit"),
		msg("problem.raise_the_unpacked_limit"))
}

func tooMany() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.archive_holds_more"), unpackIt)
}

func damaged() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.archive_workbook_cut"),
		msg("problem.ask_sender_again"))
}

func encrypted() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.archive_needs_password"), unpackIt)
}

func unknownMethod() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.archive_packed_method"),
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
		msg("problem.holds_files_sheets", "count", count),
		msg("problem.save_each_file"))
}
