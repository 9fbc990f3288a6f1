// Package freebit is the client of Freebit's OEM API: a file for each operation,
// with its fields, its validation and its result codes.
package freebit

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"time"

	"reconciler"
)

// Order is the body of one call, without its authKey.
type Order interface {
	// Op names its operation.
	Op() reconciler.Op
	// Details are the values that a completion file may repeat.
	Details() reconciler.Details

	check(*checker)
}

// Secret is a value that only the API may see: a password, a name, a birthday or a reservation number.
type Secret string

const mask = "***"

// String hides the value from any message that it might stray into.
func (Secret) String() string { return mask }

// GoString hides the value from %#v.
func (Secret) GoString() string { return mask }

type operation struct {
	path  string
	blank func() Order
	codes func() codeTable // Wording them takes a few milliseconds, which most commands need not spend.
}

var operations = map[reconciler.Op]operation{
	reconciler.OpESIM: {"/emptool/api/mvno/esim/addAcnt/", func() Order { return &ESIM{} }, esimCodes},
	reconciler.OpSemiBlack: {
		"/emptool/api/mvno/semiblack/addAcnt/", func() Order { return &SemiBlack{} },
		semiBlackCodes,
	},
	reconciler.OpAccount: {"/emptool/api/master/addAcnt/", func() Order { return &Account{} }, accountCodes},
	reconciler.OpContractLine: {
		"/emptool/api/mvno/contractline/change/", func() Order { return &ContractLine{} },
		contractLineCodes,
	},
	reconciler.OpVoiceOption: {
		"/emptool/api/mvno/talkoption/addOrder/", func() Order { return &VoiceOption{} },
		voiceOptionCodes,
	},
}

// NewOrder returns an empty order of one of reconciler.Ops.
func NewOrder(op reconciler.Op) Order { return operations[op].blank() }

// Path returns an operation's place under the API's address.
func Path(op reconciler.Op) string { return operations[op].path }

// Validate returns every problem of an order. now decides which dates are in the future.
func Validate(order Order, now time.Time) []Problem {
	c := checker{today: now.In(reconciler.Japan).Format(dateLayout)}
	order.check(&c)
	return c.problems
}

// Masked returns the JSON that would be sent for an order, with every secret hidden.
func Masked(order Order) (json.RawMessage, error) { return body(withSecretsAs(mask, order), mask) }

// body puts the authKey before the order's own fields.
func body(order Order, authKey Secret) ([]byte, error) {
	key, err := json.Marshal(authKey)
	if err != nil {
		return nil, err
	}
	fields, err := json.Marshal(order)
	if err != nil {
		return nil, err
	}
	if string(fields) != "{}" {
		key = append(key, ',')
	}
	return append(append([]byte(`{"authKey":`), key...), fields[1:]...), nil
}

// RequestOf is all that the ledger may keep of an order.
func RequestOf(order Order) reconciler.Request {
	r := reconciler.Request{Op: order.Op(), Details: order.Details()}
	impersonal := withSecretsAs("", order)
	switch o := impersonal.(type) {
	case *ESIM:
		o.MNP.Gender = ""
	case *VoiceOption:
		o.IdentificationData.Gender = ""
	case *SemiBlack:
		r.ProductNumber, r.TempAccount = o.ProductNumber, o.TempAccount
	case *ContractLine:
		r.ProductNumber = o.ProductNumber
	}
	fields, _ := json.Marshal(impersonal) // Strings cannot fail. The ledger keeps the digest, so their order must stay.
	sum := sha256.Sum256(fields)
	r.Digest = hex.EncodeToString(sum[:16])
	return r
}

// WithDeliveryCode returns a copy of an eSIM order, with a code.
func WithDeliveryCode(order *ESIM, code string) Order {
	tagged := *order
	tagged.DeliveryCode = code
	return &tagged
}
