package match

import (
	"time"

	"reconciler"
)

// sighting is when a row was first seen, in any file. It keeps a row from growing younger each time that it is
// sent again, which would let it settle an order sent after it was written. Zero values are not known.
type sighting struct {
	written, arrived time.Time
	fileID           int64
}

func sightingOf(n *reconciler.Notification) sighting {
	return sighting{n.FirstSeen, n.ArrivedAt, n.FirstFileID}
}

func sightingIn(file *reconciler.File) sighting {
	if file.Void {
		return sighting{}
	}
	return sighting{file.Time(), file.ArrivedAt, file.ID}
}

func (s *sighting) include(other sighting) {
	s.written, s.arrived = earlier(s.written, other.written), earlier(s.arrived, other.arrived)
	if s.fileID == 0 || other.fileID != 0 && other.fileID < s.fileID {
		s.fileID = other.fileID
	}
}

func (s *sighting) stamp(n *reconciler.Notification) {
	n.FirstSeen, n.ArrivedAt, n.FirstFileID = s.written, s.arrived, s.fileID
}

// SeenIn notes, before a row is matched, the withdrawn versions that had it besides its own file.
func SeenIn(n *reconciler.Notification, versions ...*reconciler.File) {
	first := sightingIn(n.File)
	for _, version := range versions {
		first.include(sightingIn(version))
	}
	first.stamp(n)
}

// earlier takes a zero time for one that is not known.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
