package reconciler

import "testing"

func TestPhoneNumbersAreMaskedInAnySpelling(t *testing.T) {
	for text, want := range map[string]string{
		"09012345678":                      "090-****-5678",
		"TEL090-1234-5678です":               "TEL090-****-5678です",
		"０９０－１２３４－５６７８":                    "090-****-5678",
		"+81 90 1234 5678":                 "+819-****-5678",
		"9012345678":                       "901-****-5678",
		"02001234567890":                   "020-****-7890",
		"2026-04-08 090-1234-5678":         "2026-04-08 090-****-5678",
		"09011112222 08033334444":          "090-****-2222 080-****-4444",
		"2026-04-08 10:20 ESIM_20260408":   "2026-04-08 10:20 ESIM_20260408",
		"89049032000001000000000000000171": "89049032000001000000000000000171",
	} {
		if got := MaskPhones(text); got != want {
			t.Errorf("MaskPhones(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestPrintableSpellsOutWhatATerminalWouldObey(t *testing.T) {
	const want = `a\x1b[2J\u009b\u202e\n` + "\ufffd 髙"
	if got := Printable("a\x1b[2J\u009b\u202e\n\xff 髙"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEIDCheckDigits(t *testing.T) {
	if !EIDChecksOut("89049032123451234512345678901235") || EIDChecksOut("89049032123451234512345678901236") ||
		EIDChecksOut("1") {
		t.Error("only 32 digits that leave 1 modulo 97 check out")
	}
}
