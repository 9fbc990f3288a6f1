package remote

import (
	"context"
	"errors"
	"io"
	"net"
	"sync/atomic"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"
)

var errStalled = errors.New("stalled")

// trickleLimit is how many time-outs may pass on bytes that never add up to an SFTP message.
const trickleLimit = 10

// connection is a TCP connection under watch. Neither the SSH handshake nor
// pkg/sftp has deadlines, so the only way to end a stall is to close it.
type connection struct {
	net.Conn
	sftp    *sftp.Client
	timeout time.Duration
	// When anything last arrived, and when SFTP data last did.
	lastByte, lastData atomic.Pointer[time.Time]
}

func (c *connection) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if n > 0 {
		c.lastByte.Store(new(time.Now()))
	}
	return n, err
}

// sftpData notes each arrival on the SFTP channel.
type sftpData struct {
	io.Reader
	conn *connection
}

func (d sftpData) Read(p []byte) (int, error) {
	n, err := d.Reader.Read(p)
	d.conn.lastData.Store(new(time.Now()))
	return n, err
}

// declineKeepAlives takes back the progress that a keep-alive seemed to be: sshd sends them while its SFTP hangs.
func (c *connection) declineKeepAlives(requests <-chan *ssh.Request) {
	for request := range requests {
		c.lastByte.Store(c.lastData.Load())
		_ = request.Reply(false, nil) // A failure shows in our own next call.
	}
}

// watch runs an operation, and ends it if the context ends or the server makes no progress.
// Between operations the connection may idle for as long as the ledger takes.
func (c *connection) watch(ctx context.Context, operation func() error) error {
	c.lastByte.Store(new(time.Now()))
	c.lastData.Store(new(time.Now()))
	finished, verdict := make(chan struct{}), make(chan error, 1)
	go func() {
		err := c.awaitStall(ctx, finished)
		if err != nil {
			_ = c.Close() // This is what ends the operation.
		}
		verdict <- err
	}()
	err := operation()
	close(finished)
	if reason := <-verdict; err != nil && reason != nil {
		return reason
	}
	return err
}

func (c *connection) awaitStall(ctx context.Context, finished <-chan struct{}) error {
	for {
		left := min(c.timeout-time.Since(*c.lastByte.Load()), trickleLimit*c.timeout-time.Since(*c.lastData.Load()))
		if left <= 0 {
			return errStalled
		}
		select {
		case <-finished:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(left):
		}
	}
}

// close drops the TCP connection first, since a polite goodbye could itself stall.
func (c *connection) close() {
	_ = c.Close()
	if c.sftp != nil {
		_ = c.sftp.Close()
	}
}
