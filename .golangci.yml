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
        # A folder imports only folders below it. Each rule keeps one folder out of all that lie below it.
        below-sim:
          files: ["**/internal/{nightly,serve,notify,ingest,orders,operator,report,current,ledger,db,freebit,config,sheets,csvformat,rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/sim, desc: it is a higher layer}]
        below-nightly:
          files: ["**/internal/{serve,notify,ingest,orders,operator,report,current,ledger,db,freebit,config,sheets,csvformat,rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/nightly, desc: it is a higher layer}]
        below-serve:
          files: ["**/internal/{notify,ingest,orders,operator,report,current,ledger,db,freebit,config,sheets,csvformat,rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/serve, desc: it is a higher layer}]
        below-notify:
          files: ["**/internal/{ingest,orders,operator,report,current,ledger,db,freebit,config,sheets,csvformat,rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/notify, desc: it is a higher layer}]
        below-ingest:
          files: ["**/internal/{orders,operator,report,current,ledger,db,freebit,config,sheets,csvformat,rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/ingest, desc: it is a higher layer}]
        below-orders:
          files: ["**/internal/{operator,report,current,ledger,db,freebit,config,sheets,csvformat,rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/orders, desc: it is a higher layer}]
        below-operator:
          files: ["**/internal/{report,current,ledger,db,freebit,config,sheets,csvformat,rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/operator, desc: it is a higher layer}]
        below-report:
          files: ["**/internal/{current,ledger,db,freebit,config,sheets,csvformat,rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/report, desc: it is a higher layer}]
        below-current:
          files: ["**/internal/{ledger,db,freebit,config,sheets,csvformat,rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/current, desc: it is a higher layer}]
        below-ledger:
          files: ["**/internal/{db,freebit,config,sheets,csvformat,rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/ledger, desc: it is a higher layer}]
        below-db:
          files: ["**/internal/{freebit,config,sheets,csvformat,rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/db, desc: it is a higher layer}]
        below-freebit:
          files: ["**/internal/{config,sheets,csvformat,rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/freebit, desc: it is a higher layer}]
        below-config:
          files: ["**/internal/{sheets,csvformat,rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/config, desc: it is a higher layer}]
        below-sheets:
          files: ["**/internal/{csvformat,rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/sheets, desc: it is a higher layer}]
        below-csvformat:
          files: ["**/internal/{rules,match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/csvformat, desc: it is a higher layer}]
        below-rules:
          files: ["**/internal/{match,messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/rules, desc: it is a higher layer}]
        below-match:
          files: ["**/internal/{messages,spelling,wholefile}/**", "!$test"]
          deny: [{pkg: reconciler/internal/match, desc: it is a higher layer}]
        read-through-current:
          files: ["**/internal/{serve,notify,report}/**", "!$test"]
          deny: [{pkg: reconciler/internal/db, desc: current is the only reader}]
        db-only-stores:
          files: ["**/internal/db/**", "!$test"]
          list-mode: lax
          allow: [reconciler/internal/db, reconciler/internal/wholefile]
          deny: [{pkg: reconciler/internal, desc: db imports no package of rules}]
        report-only-words:
          files: ["**/internal/report/**", "!$test"]
          deny:
            - {pkg: reconciler/internal/match, desc: report reads what was decided}
            - {pkg: reconciler/internal/rules/guard, desc: report reads what was decided}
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
