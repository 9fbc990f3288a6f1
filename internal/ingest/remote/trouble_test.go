package remote

import (
	"crypto/ed25519"
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"reconciler/internal/config"
)

const password = "old-secret"

// troubled is an SSH server on loopback that has something wrong with it.
type troubled struct {
	ssh.ServerConfig
	prompts        []string // Asked one by one, in place of a password.
	stdout, stderr string   // Sent in place of SFTP.

	mu      sync.Mutex
	answers []string
}

func (s *troubled) serve(conn net.Conn) {
	defer func() { _ = conn.Close() }()
	_, channels, requests, err := ssh.NewServerConn(conn, &s.ServerConfig)
	if err != nil {
		return
	}
	go ssh.DiscardRequests(requests)
	for opening := range channels {
		channel, requests, err := opening.Accept()
		if err != nil {
			return
		}
		_ = (<-requests).Reply(s.stdout+s.stderr != "", nil)
		_, _ = io.WriteString(channel, s.stdout)
		_, _ = io.WriteString(channel.Stderr(), s.stderr)
		_ = channel.Close()
	}
}

// failure is what a client is told.
func (s *troubled) failure(t *testing.T) string {
	_, private, _ := ed25519.GenerateKey(nil)
	key, err := ssh.NewSignerFromKey(private)
	listener, listenErr := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err := errors.Join(err, listenErr); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	s.AddHostKey(key)
	s.NoClientAuth = s.prompts == nil
	s.KeyboardInteractiveCallback = func(_ ssh.ConnMetadata, ask ssh.KeyboardInteractiveChallenge) (*ssh.Permissions,
		error,
	) {
		for _, prompt := range s.prompts {
			answers, _ := ask("", "", []string{prompt}, []bool{false})
			s.mu.Lock()
			s.answers = append(s.answers, answers...)
			s.mu.Unlock()
		}
		return nil, errors.New("refused")
	}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go s.serve(conn)
		}
	}()
	server, err := NewServer(config.SFTP{
		Host: "127.0.0.1", Port: listener.Addr().(*net.TCPAddr).Port, User: "oem", Password: password,
		HostKey: ssh.FingerprintSHA256(key.PublicKey()), Timeout: time.Minute,
	})
	if err == nil {
		_, err = server.List(t.Context())
	}
	if err == nil {
		t.Fatal("it was listed")
	}
	return err.Error()
}

func TestAnErrorNamesTheServersOwnTrouble(t *testing.T) {
	oldCipher := ssh.ServerConfig{Config: ssh.Config{Ciphers: []string{ssh.InsecureCipherAES128CBC}}}
	closed := ssh.ServerConfig{BannerCallback: func(ssh.ConnMetadata) string { return "Closed on 1 April\n" }}
	for want, server := range map[string]*troubled{
		`did not start. The server said: "Welcome! Last login`: {stdout: "Welcome!\r\nLast login: \x1b[31mtoday " + password},
		`said: "This account is currently not available."`:     {stderr: "This account is currently not available.\n"},
		`said: "ようこそ"`:                                         {stdout: "\x82\xe6\x82\xa4\x82\xb1\x82\xbb\n"},
		`worked, but SFTP did not start: the server offers`:    {},
		"has expired. Change":                                  {prompts: []string{"Password: ", "New password: "}},
		"has expired. Change it":                               {stderr: "WARNING: Your password has expired.\n"},
		`asks "Verification code:"`:                            {prompts: []string{"Password: ", "Verification code: "}},
		"authentication failed":                                {prompts: []string{"Password: ", "Password: "}},
		`notice says: "Closed on 1 April"`:                     {ServerConfig: closed, prompts: []string{"Password: "}},
		"only aes128-cbc, which is no longer thought safe":     {ServerConfig: oldCipher},
	} {
		got := server.failure(t)
		if !strings.Contains(got, want) || strings.ContainsAny(got, "\x1b\r\n") || strings.Contains(got, password) {
			t.Errorf("got %q, want %q", got, want)
		}
		server.mu.Lock()
		if len(server.answers) > 1 {
			t.Errorf("%d prompts were answered: %s", len(server.answers), got)
		}
		server.mu.Unlock()
	}
}

func TestAWrongPasswordIsOfferedOnce(t *testing.T) {
	server := &troubled{prompts: []string{"Password: "}}
	server.PasswordCallback = func(_ ssh.ConnMetadata, offered []byte) (*ssh.Permissions, error) {
		server.mu.Lock()
		defer server.mu.Unlock()
		server.answers = append(server.answers, string(offered))
		return nil, errors.New("refused")
	}
	got := server.failure(t)
	server.mu.Lock()
	defer server.mu.Unlock()
	if len(server.answers) != 1 || !strings.Contains(got, "authentication failed") {
		t.Errorf("it was offered %d times: %s", len(server.answers), got)
	}
}

func TestAnAlgorithmThatWeCannotSpeakIsNamed(t *testing.T) {
	for _, legacy := range []bool{false, true} {
		for _, name := range []string{"ssh-dss", "aes256-cbc"} {
			server := &Server{settings: config.SFTP{LegacyAlgorithms: legacy}}
			got := server.explain(&ssh.AlgorithmNegotiationError{What: "cipher", RequestedAlgorithms: []string{name}}).Error()
			if !strings.Contains(got, "only "+name+", which we cannot speak") || strings.Contains(got, "= true") {
				t.Errorf("got %q", got)
			}
		}
	}
}
