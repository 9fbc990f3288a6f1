package sandbox

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gocarina/gocsv"
	"golang.org/x/text/encoding/japanese"

	"reconciler"
)

// Result is a row of a completion file, in the layout that we assume.
type Result struct {
	EID          string `csv:"EID"`
	Account      string `csv:"電話番号"`
	AddKind      string `csv:"開通種別"`
	SIMKind      string `csv:"SIM種別"`
	ContractLine string `csv:"契約回線種別"`
	PlanCode     string `csv:"プランコード"`
	DeliveryCode string `csv:"配送コード"`
	ICCID        string `csv:"ICCID"`
	Outcome      string `csv:"処理結果"`
	Code         string `csv:"結果コード"`
	Message      string `csv:"メッセージ"`
	CompletedAt  string `csv:"完了日時"`
}

// Timestamp spells a time as the file does.
func Timestamp(t time.Time) string { return t.In(reconciler.Japan).Format("2006/01/02 15:04:05") }

// CompletionFile encodes results as Windows-31J CSV.
func CompletionFile(results []Result) ([]byte, error) {
	var text bytes.Buffer
	writer := csv.NewWriter(&text)
	writer.UseCRLF = true
	if err := gocsv.MarshalCSV(results, writer); err != nil {
		return nil, err
	}
	return japanese.ShiftJIS.NewEncoder().Bytes(text.Bytes())
}

// Publish writes the results that are waiting, and any extra ones, to a new file
// in the outbox. It returns the file's name, or "" if there was nothing to write.
func (s *Sandbox) Publish(extra ...Result) (string, error) {
	s.API.mu.Lock()
	defer s.API.mu.Unlock()
	results := slices.Concat(s.API.carrier.results, extra)
	s.API.carrier.results = nil
	if len(results) == 0 {
		return "", nil
	}
	raw, err := CompletionFile(results)
	if err != nil {
		return "", err
	}
	earlier, err := os.ReadDir(s.dir)
	if err != nil {
		return "", err
	}
	now := s.API.now()
	name := fmt.Sprintf("ESIM_%s_%03d.csv", now.In(reconciler.Japan).Format("20060102"), len(earlier)+1)
	partial := filepath.Join(s.dir, ".partial")
	if err := os.WriteFile(partial, raw, 0o600); err != nil {
		return "", err
	}
	if err := os.Chtimes(partial, now, now); err != nil {
		return "", err
	}
	return name, os.Rename(partial, filepath.Join(s.dir, name))
}
