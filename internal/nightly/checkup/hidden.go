package checkup

import (
	"path/filepath"
	"slices"
	"strings"

	"reconciler"
)

// hiddenPaths names each path of the settings that works now, but that systemd hides from the nightly job.
func (c Checkup) hiddenPaths() (problems []reconciler.Text) {
	for _, path := range c.Settings.Paths {
		written, _ := filepath.Abs(path) // Without a working folder, it is in none.
		// A link may lead there. The file itself need not exist yet.
		target, _ := filepath.EvalSymlinks(written)
		folder, _ := filepath.EvalSymlinks(filepath.Dir(written))
		for _, hidden := range c.Settings.HiddenFolders {
			if slices.ContainsFunc([]string{written, target, folder},
				func(p string) bool { return strings.HasPrefix(p+"/", hidden+"/") }) {
				problems = append(problems, msg("check.path_is_hidden", "path", path, "folder", hidden))
			}
		}
	}
	return problems
}
