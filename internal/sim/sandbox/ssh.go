package sandbox

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"
)

// SFTPOptions set up an SFTP server. Only Dir is required.
type SFTPOptions struct {
	Dir           string
	HostKeys      []ssh.Signer  // By default, a new Ed25519 key.
	AuthorizedKey ssh.PublicKey // Accepted as well as the password.
	PromptOnly    bool          // Take the password only by keyboard-interactive.
	KeyExchanges  []string
	// BeforeRead is called before each read of a file. It may block, change the file or refuse.
	BeforeRead func(name string, offset int64) error
	// Describe may misstate a file's size and time, in a listing or when it is asked about alone.
	Describe func(inListing bool, size *int64, modified *time.Time)
}

// SFTP serves one folder over real SSH, read-only.
type SFTP struct {
	Port    int
	HostKey ssh.PublicKey

	files    *folder
	listener net.Listener
	stop     context.CancelFunc
	serving  sync.WaitGroup
}

// StartSFTP serves a folder on loopback as [Outbox].
func StartSFTP(options SFTPOptions) (*SFTP, error) {
	if len(options.HostKeys) == 0 {
		_, private, err := ed25519.GenerateKey(nil)
		if err != nil {
			return nil, err
		}
		signer, err := ssh.NewSignerFromKey(private)
		if err != nil {
			return nil, err
		}
		options.HostKeys = []ssh.Signer{signer}
	}
	root, err := os.OpenRoot(options.Dir)
	if err != nil {
		return nil, err
	}
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, errors.Join(err, root.Close())
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &SFTP{
		Port: listener.Addr().(*net.TCPAddr).Port, HostKey: options.HostKeys[0].PublicKey(),
		files: &folder{root: root, beforeRead: options.BeforeRead, describe: options.Describe}, listener: listener,
		stop: stop,
	}
	config := serverConfig(options)
	s.serving.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			s.serving.Go(func() { s.serve(ctx, conn, config) })
		}
	})
	return s, nil
}

// Fingerprint is the value for sftp.host_key.
func (s *SFTP) Fingerprint() string { return ssh.FingerprintSHA256(s.HostKey) }

// Downloads counts the times that a file was opened.
func (s *SFTP) Downloads() int { return int(s.files.opens.Load()) }

// WriteAttempts counts the requests to write, rename or remove something. All are refused.
func (s *SFTP) WriteAttempts() int { return int(s.files.writes.Load()) }

// Close stops the server and drops its connections.
func (s *SFTP) Close() error {
	s.stop()
	err := s.listener.Close()
	s.serving.Wait()
	return errors.Join(err, s.files.root.Close())
}

func serverConfig(options SFTPOptions) *ssh.ServerConfig {
	admit := func(user ssh.ConnMetadata, right bool) (*ssh.Permissions, error) {
		if user.User() != User || !right {
			return nil, errors.New("refused")
		}
		return &ssh.Permissions{}, nil
	}
	config := &ssh.ServerConfig{
		Config: ssh.Config{KeyExchanges: options.KeyExchanges},
		PublicKeyCallback: func(user ssh.ConnMetadata, key ssh.PublicKey) (*ssh.Permissions, error) {
			return admit(user, options.AuthorizedKey != nil && bytes.Equal(key.Marshal(), options.AuthorizedKey.Marshal()))
		},
	}
	if options.PromptOnly {
		config.KeyboardInteractiveCallback = func(user ssh.ConnMetadata,
			ask ssh.KeyboardInteractiveChallenge,
		) (*ssh.Permissions, error) {
			answers, err := ask("", "", []string{"Password: "}, []bool{false})
			return admit(user, err == nil && len(answers) == 1 && answers[0] == Password)
		}
	} else {
		config.PasswordCallback = func(user ssh.ConnMetadata, password []byte) (*ssh.Permissions, error) {
			return admit(user, string(password) == Password)
		}
	}
	for _, key := range options.HostKeys {
		config.AddHostKey(key)
	}
	return config
}

// serve handles one connection. Its errors all mean that the client has left.
func (s *SFTP) serve(ctx context.Context, conn net.Conn, config *ssh.ServerConfig) {
	hangUp := func() { _ = conn.Close() }
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()
	_, channels, requests, err := ssh.NewServerConn(conn, config)
	if err != nil {
		return
	}
	go ssh.DiscardRequests(requests)
	for offer := range channels {
		if channel, requests, err := offer.Accept(); err == nil {
			go s.serveSession(channel, requests)
		}
	}
}

func (s *SFTP) serveSession(channel ssh.Channel, requests <-chan *ssh.Request) {
	for request := range requests {
		wantsSFTP := request.Type == "subsystem" && bytes.HasSuffix(request.Payload, []byte("sftp"))
		if request.Reply(wantsSFTP, nil) == nil && wantsSFTP {
			go func() {
				server := sftp.NewRequestServer(channel,
					sftp.Handlers{FileGet: s.files, FilePut: s.files, FileCmd: s.files, FileList: s.files})
				_, _ = server.Serve(), server.Close()
			}()
		}
	}
}
