package web

import (
	"crypto/rand"
	"maps"
	"sync"
	"time"
)

// sessionLength is a working day. A restart of the server ends every session too.
const sessionLength = 12 * time.Hour

type session struct {
	user string
	hash string // The user's at the login, so that a new password ends the session.
	ends time.Time
}

type sessions struct {
	mu   sync.Mutex
	byID map[string]session

	users   map[string]string // As the users file last had them.
	written time.Time         // When that file was written.
}

// follow ends for good the sessions of users who were removed, or have a new password. If the file was written anew
// with the same users, one may have been removed and put back unseen. All sessions end then.
func (s *sessions) follow(users map[string]string, written time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	mayHaveBeenPutBack := !written.Equal(s.written) && maps.Equal(users, s.users)
	maps.DeleteFunc(s.byID, func(_ string, old session) bool { return mayHaveBeenPutBack || users[old.user] != old.hash })
	s.users, s.written = users, written
}

func (s *sessions) start(user, hash string, now time.Time) (id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byID == nil {
		s.byID = map[string]session{}
	}
	maps.DeleteFunc(s.byID, func(_ string, old session) bool { return now.After(old.ends) })
	id = rand.Text()
	s.byID[id] = session{user, hash, now.Add(sessionLength)}
	return id
}

func (s *sessions) get(id string, now time.Time) (session, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	found, known := s.byID[id]
	return found, known && !now.After(found.ends)
}

func (s *sessions) end(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.byID, id)
}
