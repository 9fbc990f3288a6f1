package match

import (
	"time"

	"reconciler"
)

// firstSeen is when any file first had a row. Without it, a row would grow younger each time that it is sent again,
// and could then settle an order that was sent after it was written. Zero values are not known.
type firstSeen struct {
	written, arrived time.Time
	fileID           int64
}

// firstSeenOf goes by the row's own file, and by what the row already says of older versions of that file.
func firstSeenOf(n *reconciler.Notification) firstSeen {
	first := firstSeen{n.FirstSeen, n.ArrivedAt, n.FirstFileID}
	first.include(firstSeenIn(n.File))
	return first
}

func firstSeenIn(file *reconciler.File) firstSeen {
	if file.Void {
		return firstSeen{}
	}
	return firstSeen{file.Time(), file.ArrivedAt, file.ID}
}

func (s *firstSeen) include(other firstSeen) {
	s.written, s.arrived = reconciler.Earlier(s.written, other.written), reconciler.Earlier(s.arrived, other.arrived)
	if s.fileID == 0 || other.fileID != 0 && other.fileID < s.fileID {
		s.fileID = other.fileID
	}
}

// withFirstSeen returns the row itself if it is dated so already, and otherwise a copy that is.
func withFirstSeen(n *reconciler.Notification, first firstSeen) *reconciler.Notification {
	if n.FirstSeen.Equal(first.written) && n.ArrivedAt.Equal(first.arrived) && n.FirstFileID == first.fileID {
		return n
	}
	dated := *n
	dated.FirstSeen, dated.ArrivedAt, dated.FirstFileID = first.written, first.arrived, first.fileID
	return &dated
}

// SeenIn dates a row, before it is matched, by its own file and by the withdrawn versions that had it too.
func SeenIn(n *reconciler.Notification, versions ...*reconciler.File) {
	first := firstSeenIn(n.File)
	for _, version := range versions {
		first.include(firstSeenIn(version))
	}
	n.FirstSeen, n.ArrivedAt, n.FirstFileID = first.written, first.arrived, first.fileID
}
