package config

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/spelling"
)

// The parsers here serve flags as well as settings. Their errors read on from the name of either.

var daysPattern = regexp.MustCompile(`^(?:([0-9]{1,2}(?:\.[0-9]+)?)y)?(?:([0-9]{1,4}(?:\.[0-9]+)?)d)?(.*)$`)

var unitWords = strings.NewReplacer(" ", "", "年間", "y", "年", "y", "years", "y", "year", "y",
	"日間", "d", "日", "d", "時間", "h", "分間", "m", "分", "m", "秒間", "s", "秒", "s",
	"days", "d", "day", "d", "hours", "h", "hour", "h", "minutes", "m", "minute", "m", "min", "m",
	"seconds", "s", "second", "s", "sec", "s")

// ParseDuration reads a Go duration that may start with years and days, with its units in words too:
// "90m", "1d12h", "3日", "3y". A year has 365 days.
func ParseDuration(text string) (time.Duration, error) {
	rest, days := unitWords.Replace(spelling.Fold(text)), 0.0
	if m := daysPattern.FindStringSubmatch(rest); m != nil && m[1]+m[2] != "" {
		years, _ := strconv.ParseFloat(m[1], 64) // The pattern has checked both. One that is left out is 0.
		days, _ = strconv.ParseFloat(m[2], 64)
		if days, rest = days+365*years, m[3]; rest == "" {
			rest = "0"
		}
	}
	d, err := time.ParseDuration(rest)
	if total := d + time.Duration(days*24*float64(time.Hour)); err == nil && d >= 0 && total >= 0 {
		return total, nil
	}
	return 0, fmt.Errorf(`%q is not a length of time; write it like "30s", "24h", "3d" or "1y"`, text)
}

// ParseTime reads a day or a time. Without a zone it is Japan time.
func ParseTime(text string) (time.Time, error) {
	moment, err := spelling.ParseTime(text)
	if err != nil {
		return time.Time{}, fmt.Errorf("%q is not a day or a time; write it like 2026-04-08 or 2026-04-08T09:00", text)
	}
	return moment.Time, nil
}

// ParseLang reads a language.
func ParseLang(text string) (reconciler.Lang, error) {
	if lang := reconciler.Lang(strings.ToLower(spelling.Clean(text))); lang == reconciler.English ||
		lang == reconciler.Japanese {
		return lang, nil
	}
	return "", fmt.Errorf(`%q is not a language that we have; use "en" or "ja"`, text)
}

var (
	sizePattern = regexp.MustCompile(`^([0-9]{1,10}) ?([kmg]i?b|b)?$`)
	sizeUnits   = map[string]int64{
		"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "kib": 1 << 10, "mib": 1 << 20,
		"gib": 1 << 30,
	}
)

func parseSize(text string) (int64, error) {
	const most = 4 << 30
	if m := sizePattern.FindStringSubmatch(strings.ReplaceAll(spelling.Fold(text), "_", "")); m != nil {
		if n, _ := strconv.ParseInt(m[1], 10, 64); n > 0 && n <= most/sizeUnits[m[2]] {
			return n * sizeUnits[m[2]], nil
		}
	}
	return 0, fmt.Errorf(`%q is not a size up to 4 GiB; give bytes, or write it like "64MiB"`, text)
}

func parseWebhookFormat(text string) (WebhookFormat, error) {
	for _, format := range WebhookFormats() {
		if spelling.HeaderKey(text) == spelling.HeaderKey(string(format)) {
			return format, nil
		}
	}
	return "", fmt.Errorf("%q is not a format; use one of %s", text, WebhookFormats())
}
