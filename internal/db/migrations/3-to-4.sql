-- Format 3 to 4. A table that gains a CHECK, or changes its shape, is made afresh beside its old self.

DROP VIEW standing_resolutions;
DROP VIEW void_requests;
DROP VIEW void_files;
DROP VIEW request_details;
DROP VIEW file_details;
DROP VIEW v_requests;
DROP VIEW v_notifications;
DROP VIEW v_findings;
DROP VIEW v_files;

DROP INDEX requests_by_eid;
DROP INDEX actions_by_form;
DROP INDEX actions_by_undone;
DROP INDEX action_items_by_action;
DROP INDEX action_items_by_request;
DROP INDEX action_items_by_finding;
DROP INDEX events_by_id;
DROP INDEX readings_by_holder;
DROP INDEX notifications_by_key;
DROP INDEX notifications_by_file;
DROP INDEX notifications_by_account;
DROP INDEX standings_by_key;
DROP INDEX standings_unfinished;
DROP INDEX findings_by_id;
DROP INDEX findings_by_kind;
DROP INDEX findings_by_key;

ALTER TABLE actions RENAME TO old_actions;
ALTER TABLE action_items RENAME TO old_action_items;
ALTER TABLE events RENAME TO old_events;
ALTER TABLE notifications RENAME TO old_notifications;
ALTER TABLE standings RENAME TO old_standings;
ALTER TABLE findings RENAME TO old_findings;

ALTER TABLE requests ADD COLUMN conflict_id TEXT NOT NULL DEFAULT '';
ALTER TABLE requests ADD COLUMN sent_by TEXT NOT NULL DEFAULT '';
ALTER TABLE requests ADD COLUMN erased INTEGER NOT NULL DEFAULT 0;
ALTER TABLE requests ADD COLUMN active_at INTEGER;
ALTER TABLE event_feed ADD COLUMN gone_receiver TEXT NOT NULL DEFAULT '';
ALTER TABLE files ADD COLUMN seen_again INTEGER NOT NULL DEFAULT 0;
ALTER TABLE files ADD COLUMN erased INTEGER NOT NULL DEFAULT 0;
ALTER TABLE announcements ADD COLUMN basis TEXT NOT NULL DEFAULT '';
ALTER TABLE counters ADD COLUMN outdated_through INTEGER NOT NULL DEFAULT 0;
ALTER TABLE counters ADD COLUMN staged_after INTEGER;
ALTER TABLE readings ADD COLUMN shortened INTEGER NOT NULL DEFAULT 0;

CREATE TABLE actions (id INTEGER PRIMARY KEY, verb TEXT NOT NULL CHECK (verb IN ('settle', 'resolve', 'note', 'void',
    'erase', 'restore')), undo INTEGER NOT NULL CHECK (undo IN (0, 1)), operator TEXT NOT NULL, at INTEGER NOT NULL,
    note TEXT NOT NULL, until INTEGER, undoes INTEGER REFERENCES actions, form TEXT NOT NULL, size INTEGER NOT NULL,
    login TEXT NOT NULL DEFAULT '', recorded_at INTEGER) STRICT;
CREATE TABLE action_items (id INTEGER PRIMARY KEY, action_id INTEGER NOT NULL REFERENCES actions, verb TEXT NOT NULL,
    request_id INTEGER NOT NULL DEFAULT 0, file_id INTEGER NOT NULL DEFAULT 0, finding_id TEXT NOT NULL DEFAULT '',
    name TEXT NOT NULL DEFAULT '', incident_id TEXT NOT NULL DEFAULT '', undone_by INTEGER REFERENCES actions,
    ruled_as TEXT NOT NULL DEFAULT '', account TEXT NOT NULL DEFAULT '', iccid TEXT NOT NULL DEFAULT '', live_at
    INTEGER, code TEXT NOT NULL DEFAULT '', own_note TEXT NOT NULL DEFAULT '', last_file_id INTEGER NOT NULL DEFAULT
    0, readable_rows TEXT, state_before TEXT NOT NULL DEFAULT '', state_after TEXT NOT NULL DEFAULT '', ruling_before
    INTEGER NOT NULL DEFAULT 0, ruling_after INTEGER NOT NULL DEFAULT 0, kind TEXT NOT NULL DEFAULT '', subject TEXT
    NOT NULL DEFAULT '', basis TEXT NOT NULL DEFAULT '', erased INTEGER NOT NULL DEFAULT 0) STRICT;
CREATE TABLE traces (key_hash TEXT NOT NULL, account_hash TEXT NOT NULL, iccid_hash TEXT NOT NULL, outcome TEXT NOT
    NULL, completed_at INTEGER, at INTEGER, add_kind TEXT NOT NULL, plan_code TEXT NOT NULL, code TEXT NOT NULL,
    last_file_id INTEGER NOT NULL) STRICT;
CREATE TABLE identity (salt TEXT NOT NULL, oem_id TEXT NOT NULL DEFAULT '', held_since INTEGER, push_floor INTEGER NOT
    NULL DEFAULT 0, scrub_due INTEGER NOT NULL DEFAULT 0, scrubbed_at INTEGER) STRICT;
INSERT INTO identity (salt) VALUES (lower(hex(randomblob(16))));
CREATE TABLE events (request_id INTEGER PRIMARY KEY, id INTEGER NOT NULL, at INTEGER NOT NULL, state_hash INTEGER NOT
    NULL) STRICT;
CREATE TABLE states_before_upgrade (request_id INTEGER PRIMARY KEY, state TEXT NOT NULL) STRICT;
CREATE TABLE linked_keys (key_id INTEGER NOT NULL, other_id INTEGER NOT NULL, PRIMARY KEY (key_id, other_id)) STRICT,
    WITHOUT ROWID;
CREATE TABLE line_numbers (number INTEGER PRIMARY KEY, key_id INTEGER NOT NULL) STRICT;
CREATE TABLE undecided_keys (key_id INTEGER PRIMARY KEY) STRICT;
CREATE TABLE staged_problems (file_id INTEGER NOT NULL, line INTEGER NOT NULL, row_text TEXT NOT NULL, cause_en TEXT
    NOT NULL, cause_ja TEXT NOT NULL, remedy_en TEXT NOT NULL, remedy_ja TEXT NOT NULL, result TEXT NOT NULL) STRICT;
CREATE TABLE notifications (id INTEGER PRIMARY KEY, file_id INTEGER NOT NULL, line INTEGER NOT NULL, op TEXT NOT NULL,
    outcome TEXT NOT NULL CHECK (outcome = 'success' OR outcome = 'failure' OR outcome = 'interim' OR outcome =
    'undeclared'), completed_at INTEGER, eid TEXT NOT NULL, account TEXT NOT NULL, add_kind TEXT NOT NULL, sim_kind
    TEXT NOT NULL, contract_line TEXT NOT NULL, plan_code TEXT NOT NULL, delivery_code TEXT NOT NULL, iccid TEXT NOT
    NULL, product_number TEXT NOT NULL, code TEXT NOT NULL, message TEXT NOT NULL, key_id INTEGER NOT NULL, at INTEGER
    NOT NULL, role TEXT NOT NULL CHECK (role = 'paired' OR role = 'duplicate' OR role = 'repeat' OR role = 'withdrawn'
    OR role = 'left_over' OR role = 'ruled' OR role = 'void' OR role = 'interim' OR role = 'undeclared' OR role =
    'quarantined' OR role = 'unclear' OR role = 'staged'), request_id INTEGER) STRICT;
CREATE TABLE standings (request_id INTEGER PRIMARY KEY, key_id INTEGER NOT NULL, state TEXT NOT NULL CHECK (state =
    'completed' OR state = 'pending' OR state = 'unknown' OR state = 'failed' OR state = 'mismatched' OR state =
    'superseded' OR state = 'rejected' OR state = 'unsent' OR state = 'unconfirmed' OR state = 'cancelled' OR state =
    'disputed'), notification_id INTEGER, ambiguous INTEGER NOT NULL, retried_by INTEGER, retry_id INTEGER, next TEXT
    NOT NULL, doubt TEXT, double_of INTEGER, double_by TEXT, activated_account TEXT, activated_iccid TEXT,
    activated_at INTEGER, stuck_resolved INTEGER NOT NULL DEFAULT 0) STRICT;
CREATE TABLE findings (id TEXT NOT NULL, kind TEXT NOT NULL, at INTEGER NOT NULL, until_stuck INTEGER NOT NULL, key_id
    INTEGER, request_id INTEGER, notification_id INTEGER, file_id INTEGER, line INTEGER, basis TEXT NOT NULL, resolved
    INTEGER NOT NULL DEFAULT 0) STRICT;

INSERT INTO notifications SELECT * FROM old_notifications;
DROP TABLE old_notifications;

-- A conflict's id used to come from its row. It stays with the order. Of several, one that is still open is kept.
UPDATE requests SET conflict_id = f.id
FROM (SELECT request_id, id, min(resolved) FROM old_findings WHERE kind = 'conflict' GROUP BY request_id) f
WHERE f.request_id = requests.id;
DROP TABLE old_findings;

-- Every order is decided again once this script has run. Its old state is kept until then, to compare.
INSERT INTO states_before_upgrade (request_id, state) SELECT request_id, state FROM old_standings;
DROP TABLE old_standings;

-- Rulings, resolutions and voids become items of the one log. First they get one shape. A ruling keeps its id.
CREATE TEMP TABLE said (id INTEGER PRIMARY KEY, verb, undo, operator, at, note, request_id DEFAULT 0,
    file_id DEFAULT 0, finding_id DEFAULT '', target, incident_id DEFAULT '', ruled_as DEFAULT '', account DEFAULT '',
    iccid DEFAULT '', last_file_id DEFAULT 0, restores, kind DEFAULT '', subject DEFAULT '', action_id, old_item);
INSERT INTO said (id, verb, undo, operator, at, note, request_id, target, incident_id, ruled_as, account, iccid,
    last_file_id, restores)
SELECT id, 'settle', undo, operator, at, note, request_id, request_id, incident_id, state, account, iccid,
    last_file_id, restores FROM rulings;
INSERT INTO said (verb, undo, operator, at, note, finding_id, target, incident_id, kind, subject)
SELECT 'resolve', undo, operator, at, note, finding_id, finding_id, incident_id, kind, subject
FROM resolutions ORDER BY id;
INSERT INTO said (verb, undo, operator, at, note, request_id, file_id, target)
SELECT 'void', undo, operator, at, note, coalesce(request_id, 0), coalesce(file_id, 0), coalesce(request_id, -file_id)
FROM voids ORDER BY id;
CREATE INDEX temp.said_by_target ON said (verb, target);

-- Format 3 listed each action too. The n-th time that someone said a thing goes with the n-th such item of that list.
UPDATE said SET action_id = listed.action_id, old_item = listed.item
FROM (SELECT id, verb, undo, operator, at, note, target,
        row_number() OVER (PARTITION BY verb, undo, operator, at, note, target ORDER BY id) AS n FROM said) s
JOIN (SELECT action_id, i.rowid AS item, verb, undo, operator, at, note,
        iif(verb = 'resolve', finding_id, request_id) AS target,
        row_number() OVER (PARTITION BY verb, undo, operator, at, note, iif(verb = 'resolve', finding_id, request_id)
            ORDER BY action_id) AS n
    FROM old_action_items i JOIN old_actions a ON a.id = action_id) listed
    USING (verb, undo, operator, at, note, target, n)
WHERE s.id = said.id;
INSERT INTO actions (id, verb, undo, operator, at, note, until, undoes, form, size)
SELECT id, verb, undo, operator, at, note, until, undoes, form, size FROM old_actions;

-- A void listed no items, and older formats listed no actions at all.
INSERT INTO actions (verb, undo, operator, at, note, form, size)
SELECT verb, undo, operator, at, note, '', count(*) FROM said
WHERE action_id IS NULL AND (verb, undo, operator, at, note) NOT IN (SELECT verb, undo, operator, at, note FROM old_actions)
GROUP BY verb, undo, operator, at, note ORDER BY at, min(id);
UPDATE said SET action_id = a.id
FROM (SELECT min(id) AS id, verb, undo, operator, at, note FROM actions GROUP BY verb, undo, operator, at, note) a
WHERE action_id IS NULL AND (a.verb, a.undo, a.operator, a.at, a.note) = (said.verb, said.undo, said.operator, said.at, said.note);

-- An item is undone by the first later undo that goes back past it, unless the last undo of all restored it.
INSERT INTO action_items (id, action_id, verb, request_id, file_id, finding_id, name, incident_id, undone_by,
    state_before, state_after, ruling_before, ruling_after, ruled_as, account, iccid, last_file_id, kind, subject)
SELECT s.id, s.action_id, s.verb, max(s.request_id, coalesce(i.request_id, 0)), s.file_id, s.finding_id,
    coalesce(i.name, ''), s.incident_id,
    CASE WHEN s.undo THEN s.action_id
        WHEN s.id IS (SELECT restores FROM said u WHERE u.verb = s.verb AND u.target = s.target ORDER BY id DESC LIMIT 1)
            THEN NULL
        ELSE (SELECT action_id FROM said u WHERE u.verb = s.verb AND u.target = s.target AND u.undo AND u.id > s.id
            AND coalesce(u.restores, 0) < s.id ORDER BY id LIMIT 1) END,
    coalesce(i.state_before, ''), coalesce(i.state_after, iif(s.undo, '', s.ruled_as)), coalesce(i.ruling_before, 0),
    coalesce(i.ruling_after, iif(s.verb = 'settle' AND NOT s.undo, s.id, 0)),
    s.ruled_as, s.account, s.iccid, s.last_file_id, s.kind, s.subject
FROM said s LEFT JOIN old_action_items i ON i.rowid = s.old_item;
INSERT INTO action_items (action_id, verb, request_id, finding_id, name)
SELECT action_id, 'note', request_id, finding_id, name FROM old_action_items i JOIN old_actions a ON a.id = action_id
WHERE verb = 'note' ORDER BY i.rowid;
DROP TABLE temp.said;
DROP TABLE old_action_items;
DROP TABLE old_actions;
DROP TABLE rulings;
DROP TABLE resolutions;
DROP TABLE voids;

INSERT INTO events (request_id, id, at, state_hash) SELECT request_id, id, at, gist FROM old_events;
DROP TABLE old_events;

CREATE INDEX requests_by_eid ON requests (substr(eid, -8));
CREATE INDEX requests_to_erase ON requests (coalesce(active_at, submitted_at)) WHERE NOT erased;
CREATE INDEX requests_by_delivery_code ON requests (delivery_code) WHERE delivery_code <> '';
CREATE INDEX files_by_base ON files (base_id) WHERE base_id IS NOT NULL;
CREATE INDEX actions_by_form ON actions (form) WHERE form <> '';
CREATE INDEX actions_by_undone ON actions (undoes) WHERE undoes IS NOT NULL;
CREATE INDEX action_items_by_action ON action_items (action_id);
CREATE INDEX action_items_by_request ON action_items (request_id);
CREATE INDEX action_items_by_file ON action_items (file_id) WHERE file_id > 0;
CREATE INDEX action_items_by_finding ON action_items (finding_id);
CREATE INDEX action_items_by_subject ON action_items (subject) WHERE subject <> '';
CREATE INDEX action_items_by_account ON action_items (account) WHERE account <> '';
CREATE INDEX traces_by_key ON traces (key_hash);
CREATE INDEX events_by_id ON events (id);
CREATE INDEX readings_by_rows_in ON readings (rows_in) WHERE rows_in IS NOT NULL;
CREATE INDEX notifications_by_key ON notifications (key_id);
CREATE INDEX notifications_by_file ON notifications (file_id, line);
CREATE INDEX notifications_without_order ON notifications (at) WHERE request_id IS NULL AND role <> 'duplicate' AND
    role <> 'staged' AND key_id > 0;
CREATE INDEX notifications_by_account ON notifications (file_id / 16, substr(account, -4), account)
WHERE account <> '';
CREATE INDEX standings_by_key ON standings (key_id);
CREATE INDEX standings_unfinished ON standings (state, stuck_resolved) WHERE state <> 'completed';
CREATE INDEX findings_by_id ON findings (id);
CREATE INDEX findings_by_kind ON findings (kind, resolved, at);
CREATE INDEX findings_by_key ON findings (key_id, file_id);

CREATE VIEW void_files AS SELECT file_id FROM action_items WHERE file_id > 0 AND undone_by IS NULL;
CREATE VIEW request_details AS SELECT r.*, a.verdict, a.code, a.reason, a.reason_ja, (SELECT max(id) FROM action_items
    WHERE request_id = r.id AND verb = 'settle' AND undone_by IS NULL) AS ruling_id, iif(a.verdict IS NULL, (SELECT
    batch FROM queue WHERE request_id = r.id), NULL) AS batch FROM requests r LEFT JOIN answers a ON a.request_id =
    r.id;
CREATE VIEW next_at_last_run AS SELECT s.request_id, CASE WHEN s.request_id IN (SELECT request_id FROM queue) THEN
    'wait' WHEN s.next = 'wait' AND awaited.submitted_at <= stuck_if_sent_by THEN 'ask_freebit' ELSE s.next END AS
    next FROM last_policy, standings s JOIN requests awaited ON awaited.id = iif(s.state = 'pending', s.request_id,
    coalesce(s.retry_id, s.request_id));
CREATE VIEW file_details AS SELECT id, name, sha256, size, modified_at, received_at, arrived_at, id IN void_files AS
    void, status, encoding, layout, layout_id, good_rows, bad_rows, trailer_rows, not_after, fields, other_headers,
    corrected_by, seen_again, shortened, erased, cause_en, cause_ja, remedy_en, remedy_ja FROM files LEFT JOIN
    readings v ON v.file_id = id LEFT JOIN problems p ON p.file_id = id AND line = 0;
CREATE VIEW v_requests AS SELECT r.id, r.ref, r.op, s.state, datetime(r.submitted_at / 1000, 'unixepoch', '+9 hours')
    AS submitted_at, coalesce(a.code, '') AS result_code, r.eid, r.account, r.add_kind, r.sim_kind, r.contract_line,
    r.plan_code, r.delivery_code, f.name AS file, n.line, datetime(n.completed_at / 1000, 'unixepoch', '+9 hours') AS
    completed_at, n.iccid, n.account AS notified_account, n.code, n.message, date(r.reservation_expires / 1000,
    'unixepoch', '+9 hours') AS reservation_expires, u.operator AS ruled_by, coalesce(nullif(i.own_note, ''), u.note)
    AS ruling_note, r.replaces, s.activated_account, s.activated_iccid, datetime(s.activated_at / 1000, 'unixepoch',
    '+9 hours') AS activated_at, (SELECT next FROM next_at_last_run WHERE request_id = r.id) AS next, r.sent_by,
    r.erased FROM standings s JOIN requests r ON r.id = s.request_id LEFT JOIN answers a ON a.request_id =
    s.request_id LEFT JOIN notifications n ON n.id = s.notification_id LEFT JOIN files f ON f.id = n.file_id LEFT JOIN
    action_items i ON i.id = (SELECT max(id) FROM action_items WHERE request_id = r.id AND verb = 'settle' AND
    undone_by IS NULL) LEFT JOIN actions u ON u.id = i.action_id;
CREATE VIEW v_notifications AS SELECT f.name AS file, n.line, iif(n.role = 'left_over' AND n.request_id IS NULL AND
    n.at < ignore_before, 'ignored', n.role) AS role, coalesce(r.ref, '') AS ref, n.op, n.outcome,
    datetime(n.completed_at / 1000, 'unixepoch', '+9 hours') AS completed_at, n.code, n.message, n.eid, n.account,
    n.iccid, n.product_number, n.add_kind, n.sim_kind, n.contract_line, n.plan_code, n.delivery_code FROM last_policy,
    notifications n JOIN files f ON f.id = n.file_id LEFT JOIN requests r ON r.id = n.request_id WHERE n.role NOT IN
    ('duplicate', 'withdrawn', 'void', 'quarantined', 'staged') AND n.outcome <> 'undeclared';
CREATE VIEW v_findings AS SELECT d.id, d.kind, datetime(d.at / 1000, 'unixepoch', '+9 hours') AS at, coalesce(r.ref,
    '') AS ref, coalesce(r.eid, n.eid, '') AS eid, f.name AS file, d.line, d.resolved, (SELECT next FROM
    next_at_last_run WHERE request_id = r.id) AS next FROM last_policy, findings d LEFT JOIN requests r ON r.id =
    d.request_id LEFT JOIN notifications n ON n.id = d.notification_id LEFT JOIN files f ON f.id = d.file_id WHERE
    (NOT d.until_stuck OR d.at > stuck_if_sent_by) AND NOT EXISTS (SELECT 1 FROM queue WHERE request_id = r.id) AND
    (d.at >= ignore_before OR d.kind NOT IN ('unexpected', 'rejected', 'unsent'));
CREATE VIEW v_files AS SELECT name, sha256, iif(id IN void_files, 'void', status) AS status, encoding, size,
    datetime(modified_at / 1000, 'unixepoch', '+9 hours') AS modified_at, layout, good_rows, bad_rows FROM files JOIN
    readings ON file_id = id;
CREATE VIEW v_activity AS SELECT a.id, a.verb, a.undo, coalesce((SELECT group_concat(name, ' ') FROM (SELECT
    coalesce(nullif(r.ref, ''), 'id:' || r.id, f.name, i.name) AS name FROM action_items i LEFT JOIN requests r ON
    r.id = i.request_id LEFT JOIN files f ON f.id = i.file_id WHERE i.action_id = a.id GROUP BY 1 ORDER BY
    min(i.id))), '') AS refs, a.note, a.operator AS "by", datetime(a.at / 1000, 'unixepoch', '+9 hours') AS at,
    a.login, datetime(a.recorded_at / 1000, 'unixepoch', '+9 hours') AS recorded_at, coalesce((SELECT id FROM actions
    WHERE undoes = a.id), (SELECT max(undone_by) FROM action_items WHERE action_id = a.id AND undone_by <> a.id)) AS
    undone_by FROM actions a;
