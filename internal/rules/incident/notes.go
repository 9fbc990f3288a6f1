package incident

import (
	"slices"

	"reconciler"
)

// AddNotes gives each member the latest note on itself, and the latest on an incident that it was part of.
// The notes must come oldest first.
func AddNotes(members []*Member, notes []reconciler.Entry) {
	if len(notes) == 0 {
		return
	}
	byRequest, byFinding := map[int64][]*Member{}, map[string][]*Member{}
	for _, m := range members {
		byRequest[m.RequestID], byFinding[m.FindingID] = append(byRequest[m.RequestID], m), []*Member{m}
	}
	delete(byRequest, 0)
	for n := range notes {
		for _, item := range notes[n].Items {
			for _, m := range slices.Concat(byRequest[item.RequestID], byFinding[item.FindingID]) {
				if m.isOvertaken(&notes[n], item) {
					continue
				}
				if item.IncidentID == "" {
					m.Note = &notes[n]
				} else {
					m.GroupNote, m.groupNoteOn = &notes[n], item.IncidentID
				}
			}
		}
	}
}

// isOvertaken holds for a note that waited for an answer which has come: "asked Freebit" says nothing about the failure
// that Freebit then reported. An order that is still stuck keeps its notes.
func (m *Member) isOvertaken(note *reconciler.Entry, item reconciler.EntryItem) bool {
	if item.FindingID == m.FindingID || m.Kind == reconciler.KindStuck {
		return false
	}
	return item.FindingID != "" || !note.Until.IsZero() && note.At.Before(m.answeredAt)
}

// Note is the latest note on the incident as a whole, or nil: one that named it, or one that is on all its members.
func (i *Incident) Note() (latest *reconciler.Entry) {
	for _, m := range i.Members {
		if m.groupNoteOn == i.ID {
			latest = newer(latest, m.GroupNote)
		}
	}
	members := i.Affected()
	for _, note := range []*reconciler.Entry{members[0].Note, members[0].GroupNote} {
		if note != nil && !slices.ContainsFunc(members, func(m Member) bool { return !m.has(note) }) {
			latest = newer(latest, note)
		}
	}
	return latest
}

// NotedApart lists the members that have a note of their own, besides that of the incident.
func (i *Incident) NotedApart() (noted []Member) {
	whole := i.Note()
	for _, m := range i.Members {
		if m.Note != nil && (whole == nil || m.Note.ID != whole.ID) {
			noted = append(noted, m)
		}
	}
	return noted
}

func (m Member) has(note *reconciler.Entry) bool {
	return m.Note != nil && m.Note.ID == note.ID || m.GroupNote != nil && m.GroupNote.ID == note.ID
}

func newer(a, b *reconciler.Entry) *reconciler.Entry {
	if a == nil || b.ID > a.ID {
		return b
	}
	return a
}
