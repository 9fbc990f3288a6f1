# scripts/package fills bin/package and sets the variables.
name: reconciler
version: ${PACKAGE_VERSION}
arch: ${GOARCH}
section: utils
maintainer: The eSIM reconciler project
description: Finds the eSIM activations that did not go through
umask: 0o022
scripts:
  preinstall: deploy/package/preinstall
  postinstall: deploy/package/postinstall
  preremove: deploy/package/preremove
overrides:
  deb:
    depends: [ca-certificates]
  rpm:
    depends: [ca-certificates, shadow-utils, util-linux]
contents:
  - { src: bin/package/reconciler, dst: /usr/bin/reconciler, file_info: { mode: 0755 } }
  - { src: deploy/reconciler-service, dst: /usr/bin/reconciler-service, file_info: { mode: 0755 } }
  - { src: deploy/*.service, dst: /usr/lib/systemd/system/ }
  - { src: deploy/reconciler.timer, dst: /usr/lib/systemd/system/reconciler.timer }
  - { dst: /var/lib/reconciler, type: dir, file_info: { owner: reconciler, group: reconciler, mode: 0750 } }
  - { dst: /var/lib/reconciler-metrics, type: dir, file_info: { owner: reconciler, group: reconciler, mode: 0755 } }
  - { dst: /etc/reconciler, type: dir, file_info: { group: reconciler, mode: 0750 } }
  - src: bin/package/reconciler.toml
    dst: /etc/reconciler/reconciler.toml
    type: config|noreplace
    file_info: { group: reconciler, mode: 0640 }
  - src: deploy/package/secrets.env
    dst: /etc/reconciler/secrets.env
    type: config|noreplace
    file_info: { group: reconciler, mode: 0640 }
  - { src: bin/package/completion.bash, dst: /usr/share/bash-completion/completions/reconciler }
  - { src: bin/package/completion.fish, dst: /usr/share/fish/vendor_completions.d/reconciler.fish }
  - { src: bin/package/completion.zsh, dst: /usr/share/zsh/vendor-completions/_reconciler, packager: deb }
  - { src: bin/package/completion.zsh, dst: /usr/share/zsh/site-functions/_reconciler, packager: rpm }
  - { src: README.md, dst: /usr/share/doc/reconciler/README.md }
  - { src: docs/*, dst: /usr/share/doc/reconciler/docs/ }
  - { src: deploy/reconciler.cron, dst: /usr/share/doc/reconciler/reconciler.cron }
