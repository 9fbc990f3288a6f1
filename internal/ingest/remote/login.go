package remote

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"reconciler"
)

// login is one try at logging in. It keeps what the server has said, to explain a refusal.
type login struct {
	password   string
	answered   string // The prompt that got the password.
	unanswered string // The first one that did not.
	banner     string
	offered    bool // The password method has had the password.
}

// asksForANewPassword also fits the notice that comes with such a prompt.
var asksForANewPassword = regexp.MustCompile(
	`(?i)new (\w+ )?password|password (has )?expired|(current|old)\)? (\w+ )?password|change your password|` +
		`password change required|新しい.*パスワード|パスワード.*(期限|変更)`)

func (l *login) methods(key ssh.Signer) (methods []ssh.AuthMethod) {
	if key != nil {
		methods = append(methods, ssh.PublicKeys(key))
	}
	if l.password != "" { // Many servers take a password only as the answer to a prompt.
		methods = append(methods, ssh.PasswordCallback(l.offer), ssh.KeyboardInteractive(l.answer))
	}
	return methods
}

func (l *login) offer() (string, error) {
	l.offered = true
	return l.password, nil
}

// stopAfterARefusal keeps a wrong password from being offered again at a prompt. Each offer counts toward a lockout.
func (l *login) stopAfterARefusal(state *ssh.ClientAuthContext) (ssh.AuthMethod, error) {
	if slices.Contains(state.TriedMethods, "password") {
		return nil, errPasswordRefused
	}
	return nil, nil
}

var errPasswordRefused = errors.New("the password was refused")

// answer gives the password to the first prompt alone. A later one may be "New password:".
func (l *login) answer(_, notice string, prompts []string, _ []bool) (answers []string, err error) {
	for _, prompt := range prompts {
		if l.offered || l.answered != "" || asksForANewPassword.MatchString(prompt) {
			l.unanswered = strings.TrimSpace(notice + " " + prompt)
			return nil, errors.New("a further prompt")
		}
		l.answered, answers = prompt+" ", append(answers, l.password)
	}
	return answers, nil
}

// explain says why the login failed, if the server's words show that. Otherwise it returns the error as it is.
func (l *login) explain(err error, address, user string) error {
	// Message 60 is how the password method asks for a change. The library knows it only by its number.
	expired := asksForANewPassword.MatchString(l.unanswered) || strings.Contains(err.Error(), "message type 60")
	askedAgain := l.answered != "" && strings.HasSuffix(l.unanswered, strings.TrimSpace(l.answered))
	switch {
	case expired:
		return &serverTrouble{reconciler.Message("sftp.password_expired", "address", address, "user", user)}
	case l.unanswered != "" && !askedAgain:
		return &serverTrouble{reconciler.Message("sftp.further_prompt", "address", address, "prompt", l.quote(l.unanswered))}
	case askedAgain, errors.Is(err, errPasswordRefused),
		strings.Contains(err.Error(), "unable to authenticate"): // The library has no type for that.
		why := reconciler.Message("sftp.login_refused", "address", address, "user", user)
		if banner := l.quote(l.banner); banner != "" {
			why = reconciler.Message("sftp.with_its_words", "error", why, "words", banner)
		}
		return &serverTrouble{why}
	}
	return err
}
