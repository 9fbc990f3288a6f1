package config

import (
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"strings"

	"reconciler/internal/spelling"

	"github.com/pelletier/go-toml/v2"
)

// secretsBelongIn says where the secrets go that people try to put in the file.
var secretsBelongIn = map[string]string{
	"api.oem_key":     "$RECONCILER_OEM_KEY, or the file that api.oem_key_file names",
	"sftp.password":   "$RECONCILER_SFTP_PASSWORD",
	"sftp.passphrase": "$RECONCILER_SFTP_KEY_PASSPHRASE",
}

// explainTOML names lines and keys. go-toml's own report quotes the lines around, which may hold secret addresses.
func explainTOML(path, text string, err error) error {
	if strict, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		var problems []error
		for _, unknown := range strict.Errors {
			line, _ := unknown.Position()
			key := strings.Join(unknown.Key(), ".")
			problems = append(problems, fmt.Errorf("%s line %d: %s is not a setting; %s", path, line, key, suggest(key)))
		}
		return errors.Join(problems...)
	}
	decode, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return fmt.Errorf("%s: %w. Correct it as docs/settings.md describes", path, err)
	}
	line, _ := decode.Position()
	if lines := strings.Split(text, "\n"); line <= len(lines) && strings.ContainsAny(lines[line-1], "\u3000\u00a0“”‘’＝") {
		return fmt.Errorf(
			"%s line %d: it has a full-width or no-break space, a curly quote or a full-width sign. Type it again in half-width",
			path, line)
	}
	cause := strings.TrimPrefix(decode.Error(), "toml: ")
	if strings.HasPrefix(cause, "cannot ") && len(decode.Key()) > 0 {
		cause = "the value is of the wrong type" // The original speaks of Go types.
	}
	if key := strings.Join(decode.Key(), "."); key != "" {
		cause = key + ": " + cause
	}
	return fmt.Errorf(
		"%s line %d: %s. Put text in straight quotes, and a Windows path in 'single' ones; see docs/settings.md", path,
		line, cause)
}

func suggest(key string) string {
	if place, ok := secretsBelongIn[key]; ok {
		return "that secret belongs in " + place
	}
	if nearest := spelling.Nearest(key, keysOf("", reflect.TypeFor[file]())); nearest != "" {
		return "did you mean " + nearest + "?"
	}
	return "remove it, or see docs/settings.md"
}

// keysOf lists the dotted keys that a struct takes.
func keysOf(prefix string, t reflect.Type) (keys []string) {
	for t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	for field := range t.Fields() {
		if name := field.Tag.Get("toml"); name != "" {
			keys = append(append(keys, prefix+name), keysOf(prefix+name+".", field.Type)...)
		}
	}
	return keys
}

var (
	quotedPath = regexp.MustCompile(`(?m)^[^#\n]*?\b(db|dir|known_hosts|tls_cert|tls_key|\w+_file)"?\s*=\s*"([^"\n]*)"`)
	// meantEscape is what someone who knows TOML, or a program, writes on purpose.
	meantEscape = regexp.MustCompile(`\\\\|\\u[0-9a-fA-F]{4}`)
)

// checkPaths refuses "D:\tools\new.prom", in which TOML reads a tab and a line break.
func checkPaths(path, text string) error {
	var problems []error
	for _, at := range quotedPath.FindAllStringSubmatchIndex(text, -1) {
		key, value := text[at[2]:at[3]], text[at[4]:at[5]]
		if strings.Contains(meantEscape.ReplaceAllString(value, ""), `\`) {
			problems = append(problems, fmt.Errorf(
				"%s line %d: within double quotes a backslash changes the path. Use single ones: %s = '%s'",
				path, 1+strings.Count(text[:at[2]], "\n"), key, value))
		}
	}
	return errors.Join(problems...)
}
