package web

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/crypto/bcrypt"

	"reconciler/internal/csvformat/tabular"
)

// readUsers returns each user's hash. It is called for each request, so that a user who is removed is out at once.
// A bad line locks out its own user alone, so there may be hashes beside an error.
func readUsers(path string) (hashes map[string]string, problems error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("web.users_file: %w. Create it with: htpasswd -cB FILE NAME", err)
	}
	hashes = map[string]string{}
	for i, line := range strings.Split(string(tabular.DecodeAll(raw)), "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		name, hash, _ := strings.Cut(line, ":")
		if _, err := bcrypt.Cost([]byte(hash)); err != nil || name == "" {
			problems = errors.Join(problems,
				fmt.Errorf("%s line %d is not a name with a bcrypt hash. Write it with: htpasswd -B FILE NAME", path, i+1))
			continue
		}
		hashes[name] = hash
	}
	if len(hashes) == 0 && problems == nil {
		return nil, fmt.Errorf("%s has no user. Add one with: htpasswd -B FILE NAME", path)
	}
	return hashes, problems
}
