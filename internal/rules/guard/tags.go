package guard

import (
	"crypto/sha256"

	"reconciler"
)

// A tag is a delivery code that we give to an order which has none: ten capitals and digits, such as K7Q2M9XW4B.
// Its last three characters follow from the others and the EID. So a tag can be told from the shop's own code
// wherever it turns up, even in an export that is imported after a restore.
const tagSeedLength, tagCheckLength = 7, 3

// NewTag gives the same tag for the same seed, which is the order's ref if it has one.
func NewTag(seed, eid string) string {
	start := spellHash(seed, tagSeedLength)
	return start + spellHash(start+eid, tagCheckLength)
}

// spellHash starts with a letter, so that no spreadsheet takes the result for a number.
func spellHash(text string, length int) string {
	const letters, digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "0123456789"
	sum, spelled := sha256.Sum256([]byte(text)), make([]byte, length)
	spelled[0] = letters[int(sum[0])%len(letters)]
	for i := 1; i < length; i++ {
		spelled[i] = (letters + digits)[int(sum[i])%len(letters+digits)]
	}
	return string(spelled)
}

// asOrdered is an order's details without our tag, which must not make two equal orders look different.
func asOrdered(r *reconciler.Request) *reconciler.Details {
	details, code := r.Details, r.DeliveryCode
	if len(code) == tagSeedLength+tagCheckLength &&
		code[tagSeedLength:] == spellHash(code[:tagSeedLength]+r.EID, tagCheckLength) {
		details.DeliveryCode = ""
	}
	return &details
}

// byDeliveryCode is for files that name an order only by its code. It refuses an order whose result could never be
// found, and one whose result could be taken for another's.
func byDeliveryCode(r *reconciler.Request, h History) error {
	switch {
	case !h.MatchedByCode:
		return nil
	case r.DeliveryCode == "":
		return BadDeliveryCode.refuse("guard.no_delivery_code")
	case h.CodeInBatch != nil:
		return BadDeliveryCode.refuse("guard.delivery_code_in_batch", "code", r.DeliveryCode, "place", h.CodeInBatch())
	}
	for i := range h.SameCode {
		other := &h.SameCode[i]
		reachedFreebit := other.State != reconciler.StateRejected && other.State != reconciler.StateUnsent
		if reachedFreebit && (r.Ref == "" || other.Ref != r.Ref) {
			return BadDeliveryCode.refuse("guard.delivery_code_in_use", "code", r.DeliveryCode, "request",
				describe(other.Request))
		}
	}
	return nil
}

// WarnOfDeliveryCode is the same for an order that was sent already, and can only be warned of. It may be empty.
func WarnOfDeliveryCode(r *reconciler.Request, keys reconciler.Keys, onKey int) reconciler.Text {
	switch {
	case keys[r.Op] != reconciler.FieldDeliveryCode:
	case r.DeliveryCode == "":
		return msg("guard.imported_without_code")
	case onKey > 0:
		return msg("guard.imported_with_used_code", "code", r.DeliveryCode)
	}
	return reconciler.Text{}
}
