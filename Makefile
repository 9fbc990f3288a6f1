VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
PREFIX ?= /usr/local
ARCH ?= $(shell go env GOARCH)
PLATFORMS = linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64
BUILD = CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X main.buildVersion=$(VERSION)'

.PHONY: build demo test race soak bench lint install package dist clean

build:
	@$(BUILD) -o bin/reconciler ./cmd/reconciler

demo: build
	@rm -rf bin/demo
	@bin/reconciler demo --dir bin/demo

test:
	go test ./...

# Needs a C compiler. On 2 cores, two packages come near Go's limit of 10 minutes.
race:
	go test -race -timeout 30m ./...

soak:
	scripts/soak

# Needs iconv and the sqlite3 shell. BENCHFLAGS='-requests 100000' makes it quick.
bench: build bin/reconciler-format-1
	go run ./internal/sim/bench $(BENCHFLAGS)

# The release whose ledgers the benchmark upgrades.
bin/reconciler-format-1:
	source=$$(mktemp -d) && git archive 7601f0a | tar -x -C $$source && \
		go build -C $$source -o $(CURDIR)/$@ ./cmd/reconciler && rm -rf $$source

lint:
	golangci-lint run ./...

install: build
	install -d $(DESTDIR)$(PREFIX)/bin
	install -m 755 bin/reconciler deploy/reconciler-service $(DESTDIR)$(PREFIX)/bin/

package: build
	GOOS=linux GOARCH=$(ARCH) $(BUILD) -o bin/package/reconciler ./cmd/reconciler
	scripts/package $(ARCH)

dist:
	rm -rf dist
	for platform in $(PLATFORMS); do \
		os=$${platform%-*}; suffix=; [ $$os != windows ] || suffix=.exe; \
		GOOS=$$os GOARCH=$${platform#*-} $(BUILD) -o dist/reconciler-$$platform$$suffix ./cmd/reconciler || exit 1; \
	done
	cd dist && $$(command -v sha256sum || echo shasum -a 256) reconciler-* > SHA256SUMS

clean:
	rm -rf bin dist
