version: "2"
run:
  tests: true
linters:
  default: standard
  enable: [bodyclose, errorlint, gocritic, lll, misspell, nolintlint, revive, rowserrcheck, unconvert, usestdlibvars]
  settings:
    lll:
      line-length: 120
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: var-naming
        - name: error-return
        - name: redefines-builtin-id
        - name: unused-parameter
    staticcheck:
      # Our errors are whole sentences that end with a remedy, so ST1005 does not suit them.
      checks: [all, -ST1005]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofumpt]
  settings:
    gofumpt:
      module-path: reconciler
