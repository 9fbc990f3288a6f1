package reconciler

import "time"

// FileStatus says whether a file's rows count.
type FileStatus string

// The statuses of a file.
const (
	FileRead        FileStatus = "read"
	FileQuarantined FileStatus = "quarantined" // It could not be read at all.
	FileWithdrawn   FileStatus = "withdrawn"   // A longer file of its name starts with all its bytes.
	FileVoid        FileStatus = "void"        // What reports call a file that is [File.Void].
)

// Feed says whether each file of a layout repeats all earlier rows.
type Feed string

// The feeds. If a layout declares none, matching tries both.
const (
	DailyFeed      Feed = "daily"
	CumulativeFeed Feed = "cumulative"
)

// File is one version of a completion file, and how it was read.
type File struct {
	ID         int64
	Name       string // Without the source's folder.
	SHA256     string // Empty for a file that was too large to fetch.
	Size       int64
	ModifiedAt time.Time
	ReceivedAt time.Time

	Status   FileStatus
	Encoding string
	Layout   string
	LayoutID string // Changes whenever the layout does.
	Feed     Feed   // That of its layout. It may be empty.
	Rows     int    // Readable rows.
	BadRows  int
	Problem  Problem // Why it is quarantined.

	// ArrivedAt is when it reached the ledger, by the clock that orders are recorded with.
	ArrivedAt time.Time
	// NotAfter is the latest that it can have been written, going by the date in its name. It may be zero.
	NotAfter time.Time
	// DeclaredRows is how many rows its trailer counts, or 0.
	DeclaredRows int
	// RoundedICCIDs counts the rows whose ICCID a spreadsheet has spoilt. It is known only while the file is read.
	RoundedICCIDs int
	// Void means that it was loaded by mistake, so that nothing in it counts.
	Void bool
	// Fields and OtherHeaders list, one a line, the fields that its header gave and the headers that no field took.
	// Both are empty for a file without a header, or one that could not be read.
	Fields, OtherHeaders string
	// CorrectedBy is the id of a newer version that keeps some of its rows, or 0.
	CorrectedBy int64
	// SeenAgain means that these bytes came once more, and that no other version of its name has come since.
	SeenAgain bool
	// Shortened marks a withdrawn version that is newer than the longer one, so that rows may have been taken out.
	Shortened bool
	// Erased means that it had an erased row, so that the ledger does not keep its bytes.
	Erased bool
}

// Counts reports whether the file's rows take part in matching.
func (f *File) Counts() bool {
	return !f.Void && f.Status != FileWithdrawn && f.Status != FileQuarantined
}

// Time is when the file was written, as nearly as we know. A copy may have lost its modification time.
func (f *File) Time() time.Time {
	if !f.NotAfter.IsZero() && f.NotAfter.Before(f.ModifiedAt) {
		return f.NotAfter
	}
	return f.ModifiedAt
}

// SetNamedDay records the date in the file's name. A day's file may be written during the next day.
func (f *File) SetNamedDay(day time.Time) { f.NotAfter = day.AddDate(0, 0, 2).Add(-time.Second) }

// NamedDay is the start of the day in the file's name, or zero.
func (f *File) NamedDay() time.Time {
	if f.NotAfter.IsZero() {
		return time.Time{}
	}
	return StartOfDay(f.NotAfter).AddDate(0, 0, -1)
}

// Short reports whether the file has fewer rows than it says.
func (f *File) Short() bool { return f.DeclaredRows > f.Rows+f.BadRows }

// Chunk is some consecutive rows of a file.
type Chunk struct {
	Notifications []Notification
	BadRows       []BadRow
}

// BadRow is a row that could not be read.
type BadRow struct {
	Line    int
	Text    string // The start of the row as written.
	Problem Problem
	// Result is set if nothing else is wrong with the row. It is then a [Notification] too.
	Result string
}

// Problem says why some input cannot be used, and what to do about it.
type Problem struct {
	Cause  Text
	Remedy Text
}

func (p Problem) Error() string { return p.Text().EN }

// Text words the problem as one error.
func (p Problem) Text() Text {
	return Message("problem.with_remedy", "cause", p.Cause, "remedy", p.Remedy)
}

// NewProblem makes a Problem.
func NewProblem(cause, remedy Text) *Problem { return &Problem{Cause: cause, Remedy: remedy} }

// RoundingWarning says that some rows were read without their ICCIDs.
func (f *File) RoundingWarning() Text {
	return Message("load.rounded_iccids", "file", f.Name, "count", f.RoundedICCIDs)
}
