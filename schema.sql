-- The ledger. Times are Unix milliseconds. An absent value is ''.
-- internal/db sets PRAGMA application_id, and user_version to the format.

-- FACTS: what happened. Rows are added and never removed.

-- One row for each try at sending an order, written before its first byte leaves.
-- A ref gets a further attempt only after an unsent one; the last attempt stands.
CREATE TABLE requests (
    id            INTEGER PRIMARY KEY,
    ref           TEXT    NOT NULL,
    attempt       INTEGER NOT NULL CHECK (attempt >= 1),
    op            TEXT    NOT NULL CHECK (op <> ''),
    submitted_at  INTEGER NOT NULL,
    eid           TEXT    NOT NULL,
    account       TEXT    NOT NULL,
    add_kind      TEXT    NOT NULL,
    sim_kind      TEXT    NOT NULL,
    contract_line TEXT    NOT NULL,
    plan_code     TEXT    NOT NULL,
    delivery_code TEXT    NOT NULL
) STRICT;
CREATE UNIQUE INDEX requests_by_ref ON requests (ref, attempt) WHERE ref <> '';
-- An imported row without a ref is recognised again by its values.
CREATE INDEX requests_without_ref ON requests (submitted_at, eid, account) WHERE ref = '';

-- A request without a row here was cut short: its outcome is unknown.
CREATE TABLE answers (
    request_id INTEGER PRIMARY KEY REFERENCES requests,
    verdict    TEXT NOT NULL CHECK (verdict = 'accepted' OR verdict = 'unknown' OR verdict = 'rejected' OR verdict = 'unsent'),
    code       TEXT NOT NULL,
    reason     TEXT NOT NULL, -- why there is no code, in our own words
    accounts   TEXT NOT NULL  -- JSON: each account's own result (PA02-01)
) STRICT;

-- One row for each version of a completion file.
CREATE TABLE files (
    id          INTEGER PRIMARY KEY,
    name        TEXT    NOT NULL,
    sha256      TEXT    NOT NULL, -- '' if it was too large to fetch
    size        INTEGER NOT NULL CHECK (size >= 0),
    modified_at INTEGER NOT NULL, -- the oldest time seen on these bytes, whatever the order of loading
    alive_at    INTEGER NOT NULL, -- when it last showed that the feed works
    received_at INTEGER NOT NULL,
    head_hash   INTEGER NOT NULL, -- of the first 1,024 bytes: rules out most half-written versions unread
    UNIQUE (name, sha256, size)
) STRICT;
CREATE INDEX files_by_life ON files (alive_at);

-- A file's raw bytes, in parts of at most 1 MiB so that a large one is never copied whole.
CREATE TABLE file_parts (
    file_id INTEGER NOT NULL REFERENCES files,
    part    INTEGER NOT NULL CHECK (part >= 0),
    bytes   BLOB    NOT NULL,
    PRIMARY KEY (file_id, part)
) STRICT;

-- What an operator closed or reopened. The last row for a finding stands.
CREATE TABLE resolutions (
    id         INTEGER PRIMARY KEY,
    finding_id TEXT    NOT NULL,
    kind       TEXT    NOT NULL,
    subject    TEXT    NOT NULL, -- its EID, else its account: lets `show` find it once the finding is gone
    undo       INTEGER NOT NULL CHECK (undo IN (0, 1)),
    operator   TEXT    NOT NULL,
    at         INTEGER NOT NULL,
    note       TEXT    NOT NULL
) STRICT;
CREATE INDEX resolutions_by_finding ON resolutions (finding_id);
CREATE INDEX resolutions_by_subject ON resolutions (subject);

-- Findings that have been announced: 1 in a run's output, 2 by the webhook too.
CREATE TABLE announcements (
    finding_id TEXT PRIMARY KEY,
    progress   INTEGER NOT NULL CHECK (progress IN (1, 2))
) STRICT, WITHOUT ROWID;

CREATE TABLE runs (
    id        INTEGER PRIMARY KEY,
    command   TEXT    NOT NULL,
    at        INTEGER NOT NULL,
    succeeded INTEGER NOT NULL CHECK (succeeded IN (0, 1))
) STRICT;

-- How each file of a server looked when it was last stored, so that it is not downloaded again.
CREATE TABLE downloads (
    source      TEXT    NOT NULL,
    name        TEXT    NOT NULL,
    size        INTEGER NOT NULL,
    modified_at INTEGER NOT NULL,
    PRIMARY KEY (source, name)
) STRICT, WITHOUT ROWID;

-- DERIVED: what follows from the facts. `replay` rebuilds all of it.
-- docs/architecture.md explains dossiers and shelves.

CREATE TABLE derivation (
    id             INTEGER PRIMARY KEY CHECK (id = 1),
    keys           TEXT    NOT NULL, -- JSON: the field that each confirmed operation is matched by
    replays        INTEGER NOT NULL, -- each numbers the dossiers anew
    dossier_count  INTEGER NOT NULL,
    raised_through INTEGER NOT NULL  -- waiting requests sent by then have their `stuck` row in findings
) STRICT;
INSERT INTO derivation VALUES (1, '{"esim":"eid"}', 0, 0, 0);

-- How each file was read.
CREATE TABLE readings (
    file_id   INTEGER PRIMARY KEY REFERENCES files,
    withdrawn INTEGER NOT NULL CHECK (withdrawn IN (0, 1)),
    encoding  TEXT    NOT NULL,
    layout    TEXT    NOT NULL,
    layout_id TEXT    NOT NULL, -- changes whenever the layout does
    good_rows INTEGER NOT NULL,
    bad_rows  INTEGER NOT NULL,
    problem   TEXT    NOT NULL  -- JSON: why it is quarantined
) STRICT;

-- The dossiers that hold each file's rows, as a JSON array.
CREATE TABLE file_dossiers (
    file_id  INTEGER PRIMARY KEY REFERENCES files,
    dossiers TEXT NOT NULL
) STRICT;

-- A dossier holds the requests and notifications of one key. Dossiers are numbered as they
-- appear, so a night's changes lie together however random the EIDs are.
-- Keys whose hashes collide share a dossier, and matching tells them apart.
CREATE TABLE keys (
    hash    INTEGER PRIMARY KEY,
    dossier INTEGER NOT NULL
) STRICT;

-- The EIDs and phone numbers in a dossier that are not its key, for `show`.
-- internal/db/aliases.go has the encoding.
CREATE TABLE aliases (
    bucket  INTEGER PRIMARY KEY,
    entries BLOB NOT NULL
) STRICT;

-- A shelf packs neighbouring dossiers into one row. internal/db/codec.go has the encoding.
CREATE TABLE shelves (
    id            INTEGER PRIMARY KEY,
    waiting_since INTEGER, -- when its oldest waiting request after raised_through was sent
    dossiers      BLOB NOT NULL
) STRICT;
CREATE INDEX shelves_by_wait ON shelves (waiting_since) WHERE waiting_since IS NOT NULL;

-- Findings, whatever the clock says: a report picks those that hold at its time.
CREATE TABLE findings (
    owner       INTEGER NOT NULL, -- its dossier or, for bad_file and bad_row, minus its file's id
    id          TEXT    NOT NULL,
    kind        TEXT    NOT NULL,
    until_stuck INTEGER NOT NULL,
    progress    INTEGER NOT NULL CHECK (progress BETWEEN 0 AND 3), -- new, printed, alerted, resolved
    urgency     INTEGER NOT NULL, -- lower comes first
    at          INTEGER NOT NULL,
    label       TEXT    NOT NULL, -- orders those of equal urgency and time
    body        BLOB    NOT NULL
) STRICT;
CREATE INDEX findings_by_owner ON findings (owner, id);
CREATE INDEX findings_by_kind ON findings (kind, until_stuck, progress, at);

-- Running counts, so that a summary never reads the history.
CREATE TABLE tallies (
    op       TEXT    NOT NULL,
    state    TEXT    NOT NULL,
    requests INTEGER NOT NULL,
    PRIMARY KEY (op, state)
) STRICT, WITHOUT ROWID;
