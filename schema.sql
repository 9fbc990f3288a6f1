-- The ledger, format 5. Read it from the top: what happened, what follows from that, and how to ask.
--
-- We send an order to Freebit, and the API answers only "accepted". Later a file brings a row for it:
-- a notification. Matching pairs the two, gives each request a state, and raises findings.
--
-- Times are Unix milliseconds. Absent text is '', and any other absent value is NULL.
-- Only the views at the end are promised to scripts.
-- A CHECK on a large table uses OR, since SQLite would build an index for IN with each statement.

------------------------------------------------------------------------------------------------------
-- FACTS: what happened. Rows are added and never removed. Only `erase` empties some of their columns.
------------------------------------------------------------------------------------------------------

-- One row for each try at sending an order, written before its first byte leaves.
-- A ref gets a further attempt only if the last one placed no order. The last attempt stands.
CREATE TABLE requests (
    id            INTEGER PRIMARY KEY,
    ref           TEXT    NOT NULL, -- the MVNO's own order number
    attempt       INTEGER NOT NULL CHECK (attempt >= 1),
    op            TEXT    NOT NULL CHECK (op <> ''),
    submitted_at  INTEGER NOT NULL,
    eid           TEXT    NOT NULL,
    account       TEXT    NOT NULL, -- the phone number; a new line has none yet
    add_kind      TEXT    NOT NULL, -- N new, M port-in, R reissue
    sim_kind      TEXT    NOT NULL,
    contract_line TEXT    NOT NULL,
    plan_code     TEXT    NOT NULL,
    delivery_code TEXT    NOT NULL,
    -- These tell one order that we sent from another. No name, birthday or secret goes into the digest.
    product_number TEXT NOT NULL DEFAULT '',
    temp_account   TEXT NOT NULL DEFAULT '',
    digest         TEXT NOT NULL DEFAULT '',
    reservation_expires INTEGER,               -- the last day of a port-in's reservation
    import_id      INTEGER REFERENCES imports, -- set if another system sent it
    after_void     INTEGER NOT NULL DEFAULT 0, -- its ref first belonged to a void request
    replaces       TEXT    NOT NULL DEFAULT '', -- the ref of the order that it stands in for
    conflict_id    TEXT    NOT NULL DEFAULT '', -- the id that an older release gave to its conflict
    sent_by        TEXT    NOT NULL DEFAULT '', -- the login or the API token that sent it
    erased         INTEGER NOT NULL DEFAULT 0,  -- its numbers are gone. Without a ref, digest is a hash of its EID
    active_at      INTEGER,                     -- its customer's newest order or row, once retention has looked
    alongside      TEXT    NOT NULL DEFAULT ''  -- the ref of an order beside which it is a second line on one phone
) STRICT;
CREATE UNIQUE INDEX requests_by_ref ON requests (ref, attempt) WHERE ref <> '';
CREATE INDEX requests_by_time ON requests (submitted_at);
CREATE INDEX requests_without_ref ON requests (submitted_at) WHERE ref = '';
-- EIDs are random, so a day's orders land all over this index. Keeping only their ends more than halves it.
CREATE INDEX requests_by_eid ON requests (substr(eid, -8));
-- By their ends, since callers give the last four digits. A query for a whole number names its end too.
CREATE INDEX requests_by_account ON requests (substr(account, -4), account) WHERE account <> '';
CREATE INDEX requests_by_ref_end ON requests (lower(substr(ref, -4))) WHERE ref <> '';
CREATE INDEX requests_by_replaced ON requests (replaces) WHERE replaces <> '';
CREATE INDEX requests_to_erase ON requests (coalesce(active_at, submitted_at)) WHERE NOT erased;
CREATE INDEX requests_by_delivery_code ON requests (delivery_code) WHERE delivery_code <> '';
CREATE INDEX requests_by_product ON requests (product_number) WHERE product_number <> '';

-- Each file that `import` took requests from.
CREATE TABLE imports (
    id     INTEGER PRIMARY KEY,
    name   TEXT    NOT NULL,
    sha256 TEXT    NOT NULL,
    at     INTEGER NOT NULL,
    UNIQUE (sha256, name)
) STRICT;

-- What the API said. A request that is neither here nor in the queue was cut short: its outcome is unknown.
CREATE TABLE answers (
    request_id INTEGER PRIMARY KEY REFERENCES requests,
    verdict    TEXT NOT NULL
        CHECK (verdict = 'accepted' OR verdict = 'unknown' OR verdict = 'rejected' OR verdict = 'unsent'),
    code       TEXT NOT NULL,
    reason     TEXT NOT NULL, -- why there is no usable code, in our own words
    reason_ja  TEXT NOT NULL
) STRICT;

-- What the API said of each account, for the one operation that takes several (PA02-01).
CREATE TABLE account_answers (
    request_id INTEGER NOT NULL REFERENCES requests,
    position   INTEGER NOT NULL,
    kind       TEXT    NOT NULL,
    account    TEXT    NOT NULL,
    code       TEXT    NOT NULL,
    ipv4       TEXT    NOT NULL,
    ipv6       TEXT    NOT NULL,
    PRIMARY KEY (request_id, position)
) STRICT, WITHOUT ROWID;
CREATE INDEX account_answers_by_account ON account_answers (account);

-- One row for each version of a completion file.
CREATE TABLE files (
    id          INTEGER PRIMARY KEY,
    name        TEXT    NOT NULL,
    sha256      TEXT    NOT NULL, -- '' if it was too large to fetch
    size        INTEGER NOT NULL CHECK (size >= 0),
    modified_at INTEGER NOT NULL, -- the oldest time seen on these bytes, whatever the order of loading
    alive_at    INTEGER NOT NULL, -- when it last showed that the feed works
    received_at INTEGER NOT NULL,
    arrived_at  INTEGER NOT NULL, -- the same by the --now clock: its rows settle no request sent later
    -- A file that grows is stored once: its first base_size bytes are those of another version.
    base_id     INTEGER REFERENCES files,
    base_size   INTEGER NOT NULL,
    seen_again  INTEGER NOT NULL DEFAULT 0, -- it came once more, and no other version of its name has come since
    erased      INTEGER NOT NULL DEFAULT 0, -- it had an erased row, so its bytes are not kept
    outline     BLOB,                       -- in their place, a short checksum at each line end: it shows a cut copy
    UNIQUE (name, sha256, size)
) STRICT;
CREATE INDEX files_by_life ON files (alive_at);
CREATE INDEX files_by_base ON files (base_id) WHERE base_id IS NOT NULL;

-- The rest of a file's raw bytes, in parts so that a large one is never copied whole.
CREATE TABLE file_parts (
    file_id INTEGER NOT NULL REFERENCES files,
    start   INTEGER NOT NULL CHECK (start >= 0),
    bytes   BLOB    NOT NULL,
    PRIMARY KEY (file_id, start)
) STRICT;

-- The log of what operators did: one row for each command, or each form of the console.
CREATE TABLE actions (
    id          INTEGER PRIMARY KEY,
    verb        TEXT    NOT NULL CHECK (verb IN ('settle', 'resolve', 'note', 'void', 'erase', 'restore')),
    undo        INTEGER NOT NULL CHECK (undo IN (0, 1)),
    operator    TEXT    NOT NULL,           -- who they said they were (--by)
    at          INTEGER NOT NULL,           -- by the clock that they gave (--now)
    note        TEXT    NOT NULL,
    until       INTEGER,                    -- the last day for which a note holds reminders back
    undoes      INTEGER REFERENCES actions, -- set if it takes back one whole action
    form        TEXT    NOT NULL,           -- a hash of the console's form, so that a double click records once
    size        INTEGER NOT NULL,           -- how many items it has
    login       TEXT    NOT NULL DEFAULT '', -- the real user. Older releases kept neither this
    recorded_at INTEGER                      -- nor the real time
) STRICT;
CREATE INDEX actions_by_form ON actions (form) WHERE form <> '';
CREATE INDEX actions_by_undone ON actions (undoes) WHERE undoes IS NOT NULL;

-- Each order, file or finding that an action was about. An item holds until another action undoes it.
-- Of several rulings that hold for one order, the newest counts. So undoing it brings back the one before.
CREATE TABLE action_items (
    id            INTEGER PRIMARY KEY,
    action_id     INTEGER NOT NULL REFERENCES actions,
    verb          TEXT    NOT NULL,            -- that of the action
    request_id    INTEGER NOT NULL DEFAULT 0,
    file_id       INTEGER NOT NULL DEFAULT 0,
    finding_id    TEXT    NOT NULL DEFAULT '',
    name          TEXT    NOT NULL DEFAULT '', -- what to call a finding that has no order
    incident_id   TEXT    NOT NULL DEFAULT '', -- set if the action named a whole incident
    undone_by     INTEGER REFERENCES actions,  -- an item of an undo has its own action here, so it never holds
    -- A ruling (`settle`) is what Freebit said of an order by mail or telephone.
    ruled_as      TEXT    NOT NULL DEFAULT '',
    account       TEXT    NOT NULL DEFAULT '',
    iccid         TEXT    NOT NULL DEFAULT '',
    live_at       INTEGER,
    code          TEXT    NOT NULL DEFAULT '',
    own_note      TEXT    NOT NULL DEFAULT '', -- a remark on this order alone, from an answer sheet
    last_file_id  INTEGER NOT NULL DEFAULT 0,  -- the newest file that the operator could see
    readable_rows TEXT,                        -- the rows of its key that could be read then, as JSON: ["FILE:LINE"]
    state_before  TEXT    NOT NULL DEFAULT '',
    state_after   TEXT    NOT NULL DEFAULT '',
    ruling_before INTEGER NOT NULL DEFAULT 0,  -- the item that counted before, or 0
    ruling_after  INTEGER NOT NULL DEFAULT 0,
    -- A resolution (`resolve`) closes a finding.
    kind          TEXT    NOT NULL DEFAULT '',
    subject       TEXT    NOT NULL DEFAULT '', -- its EID or else its account, for `show` once the finding is gone
    basis         TEXT    NOT NULL DEFAULT '', -- that of the finding when it was closed, or a ruling's answer sheet
    erased        INTEGER NOT NULL DEFAULT 0,  -- once all its items are, an action loses its note
    since         INTEGER                      -- when an earlier ruling first said the same
) STRICT;
CREATE INDEX action_items_by_action ON action_items (action_id);
CREATE INDEX action_items_by_request ON action_items (request_id);
CREATE INDEX action_items_by_file ON action_items (file_id) WHERE file_id > 0;
CREATE INDEX action_items_by_finding ON action_items (finding_id);
CREATE INDEX action_items_by_subject ON action_items (subject) WHERE subject <> '';
CREATE INDEX action_items_by_account ON action_items (account) WHERE account <> '';

-- What is left of each erased row, so that it is dropped when a later file repeats it. The hashes are salted.
CREATE TABLE traces (
    key_hash     TEXT    NOT NULL, -- of its EID or, for a row that could not be read, of its text
    account_hash TEXT    NOT NULL,
    iccid_hash   TEXT    NOT NULL,
    outcome      TEXT    NOT NULL, -- '' for the missing row of a ruled order, and 'none' if no row was due
    completed_at INTEGER,
    at           INTEGER,
    add_kind     TEXT    NOT NULL,
    plan_code    TEXT    NOT NULL,
    code         TEXT    NOT NULL,
    last_file_id INTEGER NOT NULL  -- the newest file when it was erased
) STRICT;
CREATE INDEX traces_by_key ON traces (key_hash);

-- What the ledger knows about itself. It has one row.
CREATE TABLE identity (
    salt       TEXT    NOT NULL,            -- random, and the same in each of its backups
    oem_id     TEXT    NOT NULL DEFAULT '', -- the account at Freebit that it is for
    held_since INTEGER,                     -- set from `restore` to `restore --finish`: the backup's last activity
    push_floor INTEGER NOT NULL DEFAULT 0,  -- no event up to this id is pushed, since it is from before a restore
    scrub_due  INTEGER NOT NULL DEFAULT 0,  -- free space in the file may still hold erased values
    scrubbed_at INTEGER,
    -- While it is held: the last request and the last event that its backup had. A catch-up starts there.
    backup_last_request INTEGER NOT NULL DEFAULT 0,
    backup_last_event   INTEGER NOT NULL DEFAULT 0
) STRICT;
INSERT INTO identity (salt) VALUES (lower(hex(randomblob(16))));

-- While it is held: the ledgers that `restore` has set aside, oldest first. They lie in the same folder.
CREATE TABLE replaced_ledgers (name TEXT NOT NULL UNIQUE) STRICT;

CREATE VIEW void_files AS SELECT file_id FROM action_items WHERE file_id > 0 AND undone_by IS NULL;

------------------------------------------------------------------------------------------------------
-- THE JOB'S NOTES: what runs have done, so that the next does not do it again.
------------------------------------------------------------------------------------------------------

CREATE TABLE runs (
    id        INTEGER PRIMARY KEY,
    command   TEXT    NOT NULL,
    at        INTEGER NOT NULL,
    succeeded INTEGER NOT NULL CHECK (succeeded IN (0, 1)),
    failed_at TEXT    NOT NULL DEFAULT '' -- the first step that failed
) STRICT;

-- The commands that are sending orders, or were until they were killed. One that lives holds a lock on its file.
CREATE TABLE batches (name TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

-- Their requests that have no answer yet. When its turn comes, a request's submitted_at becomes that moment.
CREATE TABLE queue (
    request_id INTEGER PRIMARY KEY REFERENCES requests,
    batch      TEXT    NOT NULL,
    started    INTEGER NOT NULL CHECK (started IN (0, 1)) -- if not, it is unsent
) STRICT;

-- How each file of a server looked when it was last stored.
CREATE TABLE downloads (
    source      TEXT    NOT NULL,
    name        TEXT    NOT NULL,
    size        INTEGER NOT NULL,
    modified_at INTEGER NOT NULL,
    PRIMARY KEY (source, name)
) STRICT, WITHOUT ROWID;

-- The files of a server that the last run left as still being written.
CREATE TABLE waiting_files (
    source TEXT    NOT NULL,
    name   TEXT    NOT NULL,
    since  INTEGER NOT NULL,
    PRIMARY KEY (source, name)
) STRICT, WITHOUT ROWID;

-- The open findings that have been announced. One that clears is forgotten, so it is news if it comes back.
CREATE TABLE announcements (
    finding_id TEXT PRIMARY KEY,
    progress   INTEGER NOT NULL CHECK (progress IN (1, 2)), -- 1 in a run's output, 2 by the webhook too
    run_id     INTEGER NOT NULL DEFAULT 0,
    -- The incident that it was part of, and its size. An order that outlasts its group is announced again.
    cause      TEXT    NOT NULL DEFAULT '',
    among      INTEGER NOT NULL DEFAULT 0,
    at         INTEGER,                   -- the last time, from which reminders count
    request_id INTEGER NOT NULL DEFAULT 0, -- a bad row is announced again once it is about another order
    basis      TEXT    NOT NULL DEFAULT '' -- a dispute is announced again once its evidence changes
) STRICT, WITHOUT ROWID;

-- The incidents that were open when the output (1) or the webhook (2) was last told, to count those that clear.
CREATE TABLE told_incidents (
    progress   INTEGER NOT NULL,
    id         TEXT    NOT NULL,
    request_id INTEGER NOT NULL
) STRICT;

-- Each order's latest event. What it says is read from the order's standing, so it is never out of date.
CREATE TABLE events (
    request_id INTEGER PRIMARY KEY,
    id         INTEGER NOT NULL, -- no less than the real clock in microseconds, so it grows across a restored backup
    at         INTEGER NOT NULL,
    state_hash INTEGER NOT NULL  -- of its state and activation, or 0 if it is void. When it changes, an event is due
) STRICT;
CREATE INDEX events_by_id ON events (id);

CREATE TABLE event_feed (
    last_id        INTEGER NOT NULL,
    pushed_through INTEGER,                 -- NULL until the first push
    gone_receiver  TEXT NOT NULL DEFAULT '' -- a hash of the address that answered 410. Runs push no more to it
) STRICT;
INSERT INTO event_feed (last_id) VALUES (0);

-- The orders whose state an upgrade has changed, until a run has announced them.
CREATE TABLE states_before_upgrade (
    request_id INTEGER PRIMARY KEY,
    state      TEXT NOT NULL
) STRICT;

-- What the last run went by. The views have no settings of their own, and this lets them agree with the reports.
CREATE TABLE last_policy (
    ignore_before    INTEGER NOT NULL,
    stuck_if_sent_by INTEGER NOT NULL
) STRICT;
INSERT INTO last_policy VALUES (0, 0);

------------------------------------------------------------------------------------------------------
-- DERIVED: what follows from the facts and the layouts. `replay` rebuilds all of it.
-- Its *_id columns point where their names say. They are no foreign keys, which would slow each row.
------------------------------------------------------------------------------------------------------

-- The operations that files confirm, and the field that each is matched by.
CREATE TABLE key_fields (
    op    TEXT PRIMARY KEY,
    field TEXT NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO key_fields VALUES ('esim', 'eid');

-- Each value of such a field: as a rule, each EID. A key's requests and notifications are matched together.
-- Keys are numbered as they appear, so a night's rows lie side by side however random the EIDs are.
CREATE TABLE keys (
    value TEXT PRIMARY KEY,
    id    INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

-- Two keys that must be decided together: they share a phone number or an ICCID, or one order replaces the other.
-- Each pair is stored in both directions.
CREATE TABLE linked_keys (
    key_id   INTEGER NOT NULL,
    other_id INTEGER NOT NULL,
    PRIMARY KEY (key_id, other_id)
) STRICT, WITHOUT ROWID;

-- Each ICCID and new phone number that a row or a ruling has named, as an integer, with the first key that had it.
CREATE TABLE line_numbers (
    number INTEGER PRIMARY KEY,
    key_id INTEGER NOT NULL
) STRICT;

-- A long job stores its rows in many short transactions, and then makes them all count in one. The rows that count
-- are those with an id above outdated_through and up to staged_after. docs/architecture.md has the steps.
CREATE TABLE counters (
    last_key_id      INTEGER NOT NULL,
    outdated_through INTEGER NOT NULL DEFAULT 0, -- a replay has read these rows again
    staged_after     INTEGER                     -- NULL unless a job is storing rows, or was killed while it did
) STRICT;
INSERT INTO counters (last_key_id) VALUES (0);

-- The keys that such a job has yet to decide. Until then their orders keep the states that they had.
CREATE TABLE undecided_keys (key_id INTEGER PRIMARY KEY) STRICT;

-- How each file was read.
CREATE TABLE readings (
    file_id      INTEGER PRIMARY KEY,
    -- read; quarantined, if it could not be; or withdrawn, if a longer version starts with all its bytes
    status       TEXT    NOT NULL CHECK (status IN ('read', 'quarantined', 'withdrawn')),
    encoding     TEXT    NOT NULL,
    layout       TEXT    NOT NULL,
    layout_id    TEXT    NOT NULL, -- changes whenever the layout does
    good_rows    INTEGER NOT NULL,
    bad_rows     INTEGER NOT NULL,
    trailer_rows INTEGER NOT NULL, -- how many rows it says that it has, or 0
    not_after    INTEGER,          -- the latest that it was written, by the date in its name
    -- A withdrawn version's rows are stored once too: up to this line, they are those of another file.
    rows_in      INTEGER,
    rows_through INTEGER NOT NULL,
    fields        TEXT   NOT NULL, -- those that its header gave, one a line
    other_headers TEXT   NOT NULL, -- those that no field took: with fields, they show a renamed column
    corrected_by INTEGER,          -- a newer version that keeps some of its rows
    reread_due   INTEGER NOT NULL DEFAULT 0, -- an older release read it, and kept less than today's rules go by
    shortened    INTEGER NOT NULL DEFAULT 0, -- it is withdrawn, but came after the longer version
    feed         TEXT    NOT NULL DEFAULT '' -- daily or cumulative, if its layout says which
) STRICT;
CREATE INDEX readings_by_rows_in ON readings (rows_in) WHERE rows_in IS NOT NULL;

-- Why a row, or at line 0 a file, could not be read, and what to do.
CREATE TABLE problems (
    file_id   INTEGER NOT NULL,
    line      INTEGER NOT NULL,
    row_text  TEXT    NOT NULL,
    cause_en  TEXT    NOT NULL,
    cause_ja  TEXT    NOT NULL,
    remedy_en TEXT    NOT NULL,
    remedy_ja TEXT    NOT NULL,
    result    TEXT    NOT NULL, -- set if only this word is unknown; the row is then a notification too
    PRIMARY KEY (file_id, line)
) STRICT;

-- The same for the rows that a long job has stored, and that do not count yet.
CREATE TABLE staged_problems (
    file_id   INTEGER NOT NULL,
    line      INTEGER NOT NULL,
    row_text  TEXT    NOT NULL,
    cause_en  TEXT    NOT NULL,
    cause_ja  TEXT    NOT NULL,
    remedy_en TEXT    NOT NULL,
    remedy_ja TEXT    NOT NULL,
    result    TEXT    NOT NULL
) STRICT;

-- Each readable row of a file: what it says, and then what matching made of it.
CREATE TABLE notifications (
    id             INTEGER PRIMARY KEY,
    file_id        INTEGER NOT NULL,
    line           INTEGER NOT NULL,
    op             TEXT    NOT NULL,
    outcome        TEXT    NOT NULL
        CHECK (outcome = 'success' OR outcome = 'failure' OR outcome = 'interim' OR outcome = 'undeclared'),
    completed_at   INTEGER,
    eid            TEXT    NOT NULL,
    account        TEXT    NOT NULL,
    add_kind       TEXT    NOT NULL,
    sim_kind       TEXT    NOT NULL,
    contract_line  TEXT    NOT NULL,
    plan_code      TEXT    NOT NULL,
    delivery_code  TEXT    NOT NULL,
    iccid          TEXT    NOT NULL,
    product_number TEXT    NOT NULL,
    code           TEXT    NOT NULL,
    message        TEXT    NOT NULL,
    key_id         INTEGER NOT NULL, -- 0 or less once it is erased. It then keeps its role for good
    at             INTEGER NOT NULL, -- completed_at or, without one, the time of the oldest file that had it
    role           TEXT    NOT NULL CHECK (role = 'paired' OR role = 'duplicate' OR role = 'repeat'
        OR role = 'withdrawn' OR role = 'left_over' OR role = 'ruled' OR role = 'void' OR role = 'interim'
        OR role = 'undeclared' OR role = 'quarantined' OR role = 'unclear'
        OR role = 'staged'), -- a long job has stored it, and has not decided its key yet. No report shows it
    request_id     INTEGER,          -- the request that it settled or, if left over, contradicts
    like_erased    INTEGER NOT NULL DEFAULT 0, -- it may be a copy of an erased row, or a newer order's result
    names_a_number INTEGER NOT NULL DEFAULT 0  -- its message has digits enough for a phone number
) STRICT;
CREATE INDEX notifications_naming_a_number ON notifications (id) WHERE names_a_number;
CREATE INDEX notifications_by_key ON notifications (key_id);
CREATE INDEX notifications_by_file ON notifications (file_id, line);
-- Retention finds most rows by their orders, and these few by their age.
CREATE INDEX notifications_without_order ON notifications (at)
WHERE request_id IS NULL AND role <> 'duplicate' AND role <> 'staged' AND key_id > 0;
-- By runs of 16 files first, for the same reason that keys are numbered. A search asks each run in turn.
CREATE INDEX notifications_by_account ON notifications (file_id / 16, substr(account, -4), account)
WHERE account <> '';

-- Where each request stands. One that is void, or that a later attempt replaced, has no row.
-- One that is pending or unknown for too long is stuck. That depends on the clock, so it is a query, not a row.
CREATE TABLE standings (
    request_id      INTEGER PRIMARY KEY,
    key_id          INTEGER NOT NULL, -- below 0 once it is erased. It then keeps its state for good
    state           TEXT    NOT NULL CHECK (state = 'completed' OR state = 'pending' OR state = 'unknown'
        OR state = 'failed' OR state = 'mismatched' OR state = 'superseded' OR state = 'rejected' OR state = 'unsent'
        OR state = 'unconfirmed' OR state = 'cancelled' OR state = 'disputed'), -- docs/matching.md has the diagram
    notification_id INTEGER,          -- the row that settled it
    ambiguous       INTEGER NOT NULL, -- that row fitted another request equally well
    retried_by      INTEGER,          -- a later request that completed in its place
    retry_id        INTEGER,          -- another try for the same wish that is live, or may become so
    next            TEXT    NOT NULL, -- what to do. `wait` turns into `ask_freebit` by the clock
    doubt           TEXT,             -- as JSON, the ways in which the files can be read, if there are several
    double_of       INTEGER,          -- an earlier order for the same thing that is live too
    double_by       TEXT,             -- what shows that: replaces, iccid or account
    -- What the customer of a completed order is told.
    activated_account TEXT,
    activated_iccid   TEXT,
    activated_at      INTEGER,
    stuck_resolved  INTEGER NOT NULL DEFAULT 0, -- an operator has closed its `stuck` finding
    not_before      INTEGER,          -- it is to be sent again, but its line is busy until then
    failed_before   INTEGER           -- the first failed try for the same port-in, if this one failed too
) STRICT;
CREATE INDEX standings_by_key ON standings (key_id);
-- Nearly all of the history is completed, and no nightly question is about that.
CREATE INDEX standings_unfinished ON standings (state, stuck_resolved) WHERE state <> 'completed';

-- What needs an operator, apart from `stuck` and `stale_feed`.
CREATE TABLE findings (
    id              TEXT    NOT NULL, -- comes from its kind and subject, so it survives a replay
    kind            TEXT    NOT NULL,
    at              INTEGER NOT NULL,
    until_stuck     INTEGER NOT NULL, -- an unknown outcome that gives way to `stuck` with age
    key_id          INTEGER,
    request_id      INTEGER,
    notification_id INTEGER,
    file_id         INTEGER,
    line            INTEGER,
    basis           TEXT    NOT NULL, -- for a dispute, stands for the evidence. A resolution covers only what it saw
    resolved        INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE INDEX findings_by_id ON findings (id);
CREATE INDEX findings_by_kind ON findings (kind, resolved, at);
CREATE INDEX findings_by_key ON findings (key_id, file_id);

-- The joins that the program's own queries repeat.
CREATE VIEW request_details AS
SELECT r.*, a.verdict, a.code, a.reason, a.reason_ja,
    (SELECT max(id) FROM action_items WHERE request_id = r.id AND verb = 'settle' AND undone_by IS NULL) AS ruling_id,
    iif(a.verdict IS NULL, (SELECT batch FROM queue WHERE request_id = r.id), NULL) AS batch
FROM requests r LEFT JOIN answers a ON a.request_id = r.id;

-- An action is undone once none of its items holds. An undo has no such items, and goes by the action that names it.
CREATE VIEW action_details AS
SELECT a.*, CASE
    WHEN a.undo OR a.undoes IS NOT NULL THEN (SELECT max(id) FROM actions WHERE undoes = a.id)
    ELSE (SELECT iif(count(undone_by) = count(*), max(undone_by), NULL) FROM action_items WHERE action_id = a.id)
    END AS undone_by
FROM actions a;

-- A view has no clock. So waiting ends by the deadline that the last run stored.
CREATE VIEW next_at_last_run AS
SELECT s.request_id, CASE
    WHEN s.request_id IN (SELECT request_id FROM queue) THEN 'wait'
    WHEN s.next = 'wait' AND awaited.submitted_at <= stuck_if_sent_by THEN 'ask_freebit'
    ELSE s.next END AS next
FROM last_policy, standings s
JOIN requests awaited ON awaited.id = iif(s.state = 'pending', s.request_id, coalesce(s.retry_id, s.request_id));

CREATE VIEW file_details AS
SELECT id, name, sha256, size, modified_at, received_at, arrived_at, id IN void_files AS void,
    status, encoding, layout, layout_id, good_rows, bad_rows, trailer_rows, not_after, fields, other_headers, corrected_by,
    seen_again, shortened, erased, feed,
    cause_en, cause_ja, remedy_en, remedy_ja
FROM files LEFT JOIN readings v ON v.file_id = id LEFT JOIN problems p ON p.file_id = id AND line = 0;

------------------------------------------------------------------------------------------------------
-- VIEWS: the public interface. Times are Japan time as text. docs/sql.md has examples.
------------------------------------------------------------------------------------------------------

-- As `report requests`.
CREATE VIEW v_requests AS
SELECT r.id, r.ref, r.op, s.state,
    datetime(r.submitted_at / 1000, 'unixepoch', '+9 hours') AS submitted_at,
    coalesce(a.code, '') AS result_code,
    r.eid, r.account, r.add_kind, r.sim_kind, r.contract_line, r.plan_code, r.delivery_code,
    f.name AS file, n.line,
    datetime(n.completed_at / 1000, 'unixepoch', '+9 hours') AS completed_at,
    n.iccid, n.account AS notified_account, n.code, n.message,
    date(r.reservation_expires / 1000, 'unixepoch', '+9 hours') AS reservation_expires,
    u.operator AS ruled_by, coalesce(nullif(i.own_note, ''), u.note) AS ruling_note, r.replaces,
    s.activated_account, s.activated_iccid, datetime(s.activated_at / 1000, 'unixepoch', '+9 hours') AS activated_at,
    (SELECT next FROM next_at_last_run WHERE request_id = r.id) AS next, r.sent_by, r.erased,
    r.alongside, datetime(s.not_before / 1000, 'unixepoch', '+9 hours') AS not_before
FROM standings s
JOIN requests r ON r.id = s.request_id
LEFT JOIN answers a ON a.request_id = s.request_id
LEFT JOIN notifications n ON n.id = s.notification_id
LEFT JOIN files f ON f.id = n.file_id
LEFT JOIN action_items i
    ON i.id = (SELECT max(id) FROM action_items WHERE request_id = r.id AND verb = 'settle' AND undone_by IS NULL)
LEFT JOIN actions u ON u.id = i.action_id;

-- As `report notifications`.
CREATE VIEW v_notifications AS
SELECT f.name AS file, n.line,
    iif(n.role = 'left_over' AND n.request_id IS NULL AND n.at < ignore_before, 'ignored', n.role) AS role,
    coalesce(r.ref, '') AS ref, n.op, n.outcome,
    datetime(n.completed_at / 1000, 'unixepoch', '+9 hours') AS completed_at,
    n.code, n.message, n.eid, n.account, n.iccid, n.product_number,
    n.add_kind, n.sim_kind, n.contract_line, n.plan_code, n.delivery_code
FROM last_policy, notifications n
JOIN files f ON f.id = n.file_id
LEFT JOIN requests r ON r.id = n.request_id
WHERE n.role NOT IN ('duplicate', 'withdrawn', 'void', 'quarantined', 'staged') AND n.outcome <> 'undeclared';

-- As `report findings --all`, less `stuck` and `stale_feed`.
CREATE VIEW v_findings AS
SELECT d.id, d.kind, datetime(d.at / 1000, 'unixepoch', '+9 hours') AS at,
    coalesce(r.ref, '') AS ref, coalesce(r.eid, n.eid, '') AS eid, f.name AS file, d.line, d.resolved,
    (SELECT next FROM next_at_last_run WHERE request_id = r.id) AS next
FROM last_policy, findings d
LEFT JOIN requests r ON r.id = d.request_id
LEFT JOIN notifications n ON n.id = d.notification_id
LEFT JOIN files f ON f.id = d.file_id
WHERE (NOT d.until_stuck OR d.at > stuck_if_sent_by) AND NOT EXISTS (SELECT 1 FROM queue WHERE request_id = r.id)
    AND (d.at >= ignore_before OR d.kind NOT IN ('unexpected', 'rejected', 'unsent'));

-- As `report files`.
CREATE VIEW v_files AS
SELECT name, sha256, iif(id IN void_files, 'void', status) AS status, encoding, size,
    datetime(modified_at / 1000, 'unixepoch', '+9 hours') AS modified_at, layout, good_rows, bad_rows
FROM files JOIN readings ON file_id = id;

-- As `report activity`. refs has a space between the refs.
CREATE VIEW v_activity AS
SELECT a.id, a.verb, a.undo,
    coalesce((SELECT group_concat(name, ' ') FROM (
        SELECT coalesce(nullif(r.ref, ''), 'id:' || r.id, f.name, i.name) AS name
        FROM action_items i LEFT JOIN requests r ON r.id = i.request_id LEFT JOIN files f ON f.id = i.file_id
        WHERE i.action_id = a.id GROUP BY 1 ORDER BY min(i.id))), '') AS refs,
    a.note, a.operator AS "by", datetime(a.at / 1000, 'unixepoch', '+9 hours') AS at,
    a.login, datetime(a.recorded_at / 1000, 'unixepoch', '+9 hours') AS recorded_at,
    a.undone_by
FROM action_details a;
