package config

import (
	"net"
	"strconv"
	"time"
)

// These are the sections of the settings file, checked and with their defaults filled in.

const (
	// DefaultListen can be reached only from this machine.
	DefaultListen = "127.0.0.1:8417"
	// DefaultLoginPath is an ASSUMPTION, like the login's fields: the specification that we have leaves the call out.
	DefaultLoginPath = "/emptool/api/authOem/"
)

// Secret is a setting that must not be printed.
type Secret string

// String hides the value from any message that it might stray into.
func (Secret) String() string { return "***" }

// GoString hides the value from %#v.
func (s Secret) GoString() string { return s.String() }

// API says where the API is, and who we are to it.
type API struct {
	URL       string
	LoginPath string
	OEMID     string
	OEMKey    Secret
	Version   string // PA02-01's second form field, sent if set.
	Timeout   time.Duration
	TagOrders bool // Give an eSIM order without a delivery code a unique one.
}

// Files says which files of a source are read.
type Files struct {
	Section   string // "sftp" or "folder", for a message to name.
	Pattern   string
	Recursive bool
	MinAge    time.Duration
}

// Folder is a local folder that takes the place of the SFTP server.
type Folder struct {
	Path string
	Files
}

// SFTP says where the files are, and how to log in.
type SFTP struct {
	Host       string
	Port       int
	User       string
	Password   string
	KeyFile    string
	Passphrase string
	KnownHosts string
	HostKey    string // A SHA256 fingerprint.
	Dir        string
	Files
	Timeout time.Duration
	// LegacyAlgorithms also offers key exchanges and ciphers that are no longer thought safe.
	LegacyAlgorithms bool
}

// Alert says where alerts go. Each is optional. The addresses are secrets, so no error quotes them.
type Alert struct {
	WebhookURL    string
	WebhookFormat WebhookFormat // Guessed from the address, if it is empty.
	WebhookToken  string
	HeartbeatURL  string
	MetricsFile   string
	MetricsLabels map[string]string // For every metric, so that two brands' series differ.
}

// Events names the receiver. Both are secrets, so no error quotes them.
type Events struct {
	URL, Secret string
}

// Web says where the console listens, and who may use it.
type Web struct {
	Listen          string
	UsersFile       string
	ReadOnlyUsers   []string // They see every page, and can change nothing.
	TokensFile      string   // For the API.
	TLSCert, TLSKey string
	BehindProxy     bool
	URL             string // Where people reach it. Alerts link to it.
}

// WebhookFormat is the chat service that a webhook belongs to.
type WebhookFormat string

// WebhookFormats lists those that the package alert can write for.
func WebhookFormats() []WebhookFormat {
	return []WebhookFormat{"chatwork", "discord", "google-chat", "line-works", "slack", "teams"}
}

// Address is the host and port.
func (s SFTP) Address() string { return net.JoinHostPort(s.Host, strconv.Itoa(s.Port)) }
