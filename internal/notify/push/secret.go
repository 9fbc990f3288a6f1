package push

import (
	"encoding/base64"
	"strings"
	"time"
	"unicode"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"reconciler"
)

// Standard Webhooks asks for a secret of this many bytes.
const shortestSecret, longestSecret = 24, 64

// secrets has two during a rotation, with a space or a comma between them.
func (s Settings) secrets() []string {
	return strings.FieldsFunc(s.Secret, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
}

// Check makes sure that events could be signed.
func (s Settings) Check() error {
	_, err := s.signers()
	return err
}

// Warning is empty unless a secret works, but is not of the length that the standard asks for.
func (s Settings) Warning() reconciler.Text {
	for _, secret := range s.secrets() {
		key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, "whsec_"))
		if err == nil && s.Check() == nil && (len(key) < shortestSecret || len(key) > longestSecret) {
			return reconciler.Message("push.secret_length", "count", len(key))
		}
	}
	return reconciler.Text{}
}

type signers []*standardwebhooks.Webhook

func (s Settings) signers() (all signers, err error) {
	for _, secret := range s.secrets() {
		signer, err := standardwebhooks.NewWebhook(secret)
		if err != nil || len(strings.TrimPrefix(secret, "whsec_")) < 16 {
			return nil, reconciler.NewError("push.no_secret")
		}
		all = append(all, signer)
	}
	if len(all) == 0 {
		return nil, reconciler.NewError("push.no_secret")
	}
	return all, nil
}

// sign gives a signature for each secret. A receiver takes a message if it knows any one of them.
func (all signers) sign(id string, at time.Time, body []byte) (header string, err error) {
	signatures := make([]string, len(all))
	for i := 0; i < len(all) && err == nil; i++ {
		signatures[i], err = all[i].Sign(id, at, body)
	}
	return strings.Join(signatures, " "), err
}
