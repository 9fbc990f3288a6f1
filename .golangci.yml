version: "2"
run:
  tests: true
linters:
  default: standard
  enable:
    [bodyclose, depguard, errorlint, forbidigo, gocritic, lll, misspell, nolintlint, revive,
     rowserrcheck, unconvert, usestdlibvars]
  settings:
    # docs/architecture.md explains these rules.
    depguard:
      rules:
        db-only-stores:
          files: ["**/internal/db/**"]
          list-mode: lax
          allow: [reconciler/internal/db, reconciler/internal/wholefile]
          deny:
            - {pkg: reconciler/internal, desc: db imports no package of rules}
        report-only-words:
          files: ["**/internal/report/*.go", "!$test"]
          deny:
            - {pkg: reconciler/internal/match, desc: report reads what was decided}
            - {pkg: reconciler/internal/rules/guard, desc: report reads what was decided}
            - {pkg: reconciler/internal/db, desc: report is given what it prints}
        config-is-plain:
          files: ["**/internal/config/*.go", "!$test"]
          deny:
            - {pkg: reconciler/internal/notify/alert, desc: servers and clients take their settings from config}
            - {pkg: reconciler/internal/serve/api, desc: servers and clients take their settings from config}
            - {pkg: reconciler/internal/freebit, desc: servers and clients take their settings from config}
            - {pkg: reconciler/internal/ingest/remote, desc: servers and clients take their settings from config}
            - {pkg: reconciler/internal/notify/push, desc: servers and clients take their settings from config}
            - {pkg: reconciler/internal/serve/web, desc: servers and clients take their settings from config}
        rules-are-pure:
          files: ["**/internal/match/*.go", "**/internal/rules/guard/*.go", "**/internal/rules/incident/*.go", "**/internal/rules/erasure/*.go"]
          deny:
            - {pkg: reconciler/internal/db, desc: a rule is given its facts}
            - {pkg: reconciler/internal/ledger, desc: a rule is given its facts}
    forbidigo:
      analyze-types: true
      forbid:
        - {pattern: '^db\.(Open|Tx)$', msg: only the package ledger writes}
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
  exclusions:
    rules:
      - {path: internal/(db|ledger)/, linters: [forbidigo]}
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofumpt]
  settings:
    gofumpt:
      module-path: reconciler
