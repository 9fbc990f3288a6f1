VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
PREFIX ?= /usr/local
ARCH ?= $(shell go env GOARCH)
PLATFORMS = linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64
BUILD = CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X main.buildVersion=$(VERSION)'

.PHONY: build demo test race soak bench lint install package package-test dist clean

build:
	@$(BUILD) -o bin/reconciler ./cmd/reconciler

demo: build
	@rm -rf bin/demo
	@bin/reconciler demo --dir bin/demo

test:
	go test ./...

# Only what is concurrent, since SQLite is some twenty times slower under the detector. Needs a C compiler.
race:
	go test -race ./internal/notify/alert ./internal/rules/calendar ./internal/ingest/remote ./internal/config/schedule
	go test -race ./internal/db ./internal/ledger ./internal/ingest ./internal/orders/submit ./internal/serve/web \
		-run 'Turn|During|OfMany|AtOnce|Interruption|CutDownload|Stalled'
	go test -race ./cmd/reconciler -run 'Daemon|WhileABackfill|AtOnce'

soak:
	scripts/soak

# Needs iconv and the sqlite3 shell. BENCHFLAGS='-requests 100000' makes it quick.
bench: build bin/reconciler-format-1 bin/reconciler-format-2 bin/reconciler-format-3 bin/reconciler-format-4
	go run ./internal/sim/bench $(BENCHFLAGS)

# The releases that the benchmark runs beside, and whose ledgers it upgrades.
bin/reconciler-format-1: RELEASE = 7601f0a
bin/reconciler-format-2: RELEASE = 63e9b50
bin/reconciler-format-3: RELEASE = 73ddde6
bin/reconciler-format-4: RELEASE = 2c76269
bin/reconciler-format-%:
	source=$$(mktemp -d) && git archive $(RELEASE) | tar -x -C $$source && \
		go build -C $$source -o $(CURDIR)/$@ ./cmd/reconciler && rm -rf $$source

lint:
	golangci-lint run ./...

install: build
	install -d $(DESTDIR)$(PREFIX)/bin
	install -m 755 bin/reconciler deploy/reconciler-service $(DESTDIR)$(PREFIX)/bin/

package: build
	GOOS=linux GOARCH=$(ARCH) $(BUILD) -o bin/package/reconciler ./cmd/reconciler
	scripts/package $(ARCH)

# Unpacks both packages, and runs the service as another user. That needs root, dpkg-deb and rpm2archive.
package-test:
	rm -f dist/*.deb dist/*.rpm
	$(MAKE) package
	go test ./cmd/reconciler -count=1 -run Packages -exec "$$([ $$(id -u) = 0 ] && echo env || echo sudo)" \
		-args -packages $(CURDIR)/dist

dist:
	rm -rf dist
	for platform in $(PLATFORMS); do \
		os=$${platform%-*}; suffix=; [ $$os != windows ] || suffix=.exe; \
		GOOS=$$os GOARCH=$${platform#*-} $(BUILD) -o dist/reconciler-$$platform$$suffix ./cmd/reconciler || exit 1; \
	done
	cd dist && $$(command -v sha256sum || echo shasum -a 256) reconciler-* > SHA256SUMS

clean:
	rm -rf bin dist
