-- Format 3 to 4. A table that gains a CHECK, or changes its shape, is made afresh beside its old self.

DROP VIEW standing_resolutions; DROP VIEW void_requests; DROP VIEW void_files; DROP VIEW request_details; DROP VIEW
    file_details; DROP VIEW v_requests; DROP VIEW v_notifications; DROP VIEW v_findings; DROP VIEW v_files;
DROP INDEX notifications_by_key; DROP INDEX notifications_by_file; DROP INDEX notifications_by_account; DROP INDEX
    standings_by_key; DROP INDEX standings_unfinished; DROP INDEX findings_by_id; DROP INDEX findings_by_kind; DROP
    INDEX findings_by_key;

ALTER TABLE notifications RENAME TO old_notifications;
ALTER TABLE standings RENAME TO old_standings;
ALTER TABLE findings RENAME TO old_findings;

ALTER TABLE requests ADD COLUMN conflict_id TEXT NOT NULL DEFAULT '';
ALTER TABLE files ADD COLUMN seen_again INTEGER NOT NULL DEFAULT 0;
ALTER TABLE resolutions ADD COLUMN basis TEXT NOT NULL DEFAULT '';
ALTER TABLE rulings ADD COLUMN readable_rows TEXT;
ALTER TABLE announcements ADD COLUMN basis TEXT NOT NULL DEFAULT '';
ALTER TABLE readings ADD COLUMN shortened INTEGER NOT NULL DEFAULT 0;

CREATE TABLE states_before_upgrade (request_id INTEGER PRIMARY KEY, state TEXT NOT NULL) STRICT;
CREATE TABLE linked_keys (key_id INTEGER NOT NULL, other_id INTEGER NOT NULL, PRIMARY KEY (key_id, other_id)) STRICT,
    WITHOUT ROWID;
CREATE TABLE line_numbers (number INTEGER PRIMARY KEY, key_id INTEGER NOT NULL) STRICT;
CREATE TABLE notifications (id INTEGER PRIMARY KEY, file_id INTEGER NOT NULL, line INTEGER NOT NULL, op TEXT NOT NULL,
    outcome TEXT NOT NULL CHECK (outcome = 'success' OR outcome = 'failure' OR outcome = 'interim' OR outcome =
    'undeclared'), completed_at INTEGER, eid TEXT NOT NULL, account TEXT NOT NULL, add_kind TEXT NOT NULL, sim_kind
    TEXT NOT NULL, contract_line TEXT NOT NULL, plan_code TEXT NOT NULL, delivery_code TEXT NOT NULL, iccid TEXT NOT
    NULL, product_number TEXT NOT NULL, code TEXT NOT NULL, message TEXT NOT NULL, key_id INTEGER NOT NULL, at INTEGER
    NOT NULL, role TEXT NOT NULL CHECK (role = 'paired' OR role = 'duplicate' OR role = 'repeat' OR role = 'withdrawn'
    OR role = 'left_over' OR role = 'ruled' OR role = 'void' OR role = 'interim' OR role = 'undeclared' OR role =
    'quarantined' OR role = 'unclear'), request_id INTEGER) STRICT;
CREATE TABLE standings (request_id INTEGER PRIMARY KEY, key_id INTEGER NOT NULL, state TEXT NOT NULL CHECK (state =
    'completed' OR state = 'pending' OR state = 'unknown' OR state = 'failed' OR state = 'mismatched' OR state =
    'superseded' OR state = 'rejected' OR state = 'unsent' OR state = 'unconfirmed' OR state = 'cancelled' OR state =
    'disputed'), notification_id INTEGER, ambiguous INTEGER NOT NULL, retried_by INTEGER, retry_id INTEGER, next TEXT
    NOT NULL, doubt TEXT, double_of INTEGER, double_by TEXT, activated_account TEXT, activated_iccid TEXT,
    activated_at INTEGER, stuck_resolved INTEGER NOT NULL DEFAULT 0, gist INTEGER NOT NULL DEFAULT 0) STRICT;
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

CREATE INDEX notifications_by_key ON notifications (key_id);
CREATE INDEX notifications_by_file ON notifications (file_id, line);
CREATE INDEX notifications_by_account ON notifications (file_id / 16, substr(account, -4)) WHERE account <> '';
CREATE INDEX standings_by_key ON standings (key_id);
CREATE INDEX standings_unfinished ON standings (state, stuck_resolved) WHERE state <> 'completed';
CREATE INDEX findings_by_id ON findings (id);
CREATE INDEX findings_by_kind ON findings (kind, resolved, at);
CREATE INDEX findings_by_key ON findings (key_id, file_id);

CREATE VIEW standing_resolutions AS SELECT * FROM resolutions r WHERE NOT undo AND id = (SELECT max(id) FROM
    resolutions WHERE finding_id = r.finding_id);
CREATE VIEW void_requests AS SELECT request_id FROM voids v WHERE file_id IS NULL AND NOT undo AND id = (SELECT
    max(id) FROM voids WHERE file_id IS NULL AND request_id = v.request_id);
CREATE VIEW void_files AS SELECT file_id FROM voids v WHERE file_id IS NOT NULL AND NOT undo AND id = (SELECT max(id)
    FROM voids WHERE file_id = v.file_id);
CREATE VIEW request_details AS SELECT r.*, a.verdict, a.code, a.reason, a.reason_ja, (SELECT iif(undo, restores, id)
    FROM rulings WHERE request_id = r.id ORDER BY id DESC LIMIT 1) AS ruling_id, iif(a.verdict IS NULL, (SELECT batch
    FROM queue WHERE request_id = r.id), NULL) AS batch FROM requests r LEFT JOIN answers a ON a.request_id = r.id;
CREATE VIEW next_at_last_run AS SELECT s.request_id, CASE WHEN s.request_id IN (SELECT request_id FROM queue) THEN
    'wait' WHEN s.next = 'wait' AND awaited.submitted_at <= stuck_if_sent_by THEN 'ask_freebit' ELSE s.next END AS
    next FROM last_policy, standings s JOIN requests awaited ON awaited.id = iif(s.state = 'pending', s.request_id,
    coalesce(s.retry_id, s.request_id));
CREATE VIEW file_details AS SELECT id, name, sha256, size, modified_at, received_at, arrived_at, id IN void_files AS
    void, status, encoding, layout, layout_id, good_rows, bad_rows, trailer_rows, not_after, fields, other_headers,
    corrected_by, seen_again, shortened, cause_en, cause_ja, remedy_en, remedy_ja FROM files LEFT JOIN readings v ON
    v.file_id = id LEFT JOIN problems p ON p.file_id = id AND line = 0;
CREATE VIEW v_requests AS SELECT r.id, r.ref, r.op, s.state, datetime(r.submitted_at / 1000, 'unixepoch', '+9 hours')
    AS submitted_at, coalesce(a.code, '') AS result_code, r.eid, r.account, r.add_kind, r.sim_kind, r.contract_line,
    r.plan_code, r.delivery_code, f.name AS file, n.line, datetime(n.completed_at / 1000, 'unixepoch', '+9 hours') AS
    completed_at, n.iccid, n.account AS notified_account, n.code, n.message, date(r.reservation_expires / 1000,
    'unixepoch', '+9 hours') AS reservation_expires, u.operator AS ruled_by, u.note AS ruling_note, r.replaces,
    s.activated_account, s.activated_iccid, datetime(s.activated_at / 1000, 'unixepoch', '+9 hours') AS activated_at,
    (SELECT next FROM next_at_last_run WHERE request_id = r.id) AS next FROM standings s JOIN requests r ON r.id =
    s.request_id LEFT JOIN answers a ON a.request_id = s.request_id LEFT JOIN notifications n ON n.id =
    s.notification_id LEFT JOIN files f ON f.id = n.file_id LEFT JOIN rulings u ON u.id = (SELECT iif(undo, restores,
    id) FROM rulings WHERE request_id = r.id ORDER BY id DESC LIMIT 1);
CREATE VIEW v_notifications AS SELECT f.name AS file, n.line, iif(n.role = 'left_over' AND n.request_id IS NULL AND
    n.at < ignore_before, 'ignored', n.role) AS role, coalesce(r.ref, '') AS ref, n.op, n.outcome,
    datetime(n.completed_at / 1000, 'unixepoch', '+9 hours') AS completed_at, n.code, n.message, n.eid, n.account,
    n.iccid, n.product_number, n.add_kind, n.sim_kind, n.contract_line, n.plan_code, n.delivery_code FROM last_policy,
    notifications n JOIN files f ON f.id = n.file_id LEFT JOIN requests r ON r.id = n.request_id WHERE n.role NOT IN
    ('duplicate', 'withdrawn', 'void', 'quarantined') AND n.outcome <> 'undeclared';
CREATE VIEW v_findings AS SELECT d.id, d.kind, datetime(d.at / 1000, 'unixepoch', '+9 hours') AS at, coalesce(r.ref,
    '') AS ref, coalesce(r.eid, n.eid, '') AS eid, f.name AS file, d.line, d.resolved, (SELECT next FROM
    next_at_last_run WHERE request_id = r.id) AS next FROM last_policy, findings d LEFT JOIN requests r ON r.id =
    d.request_id LEFT JOIN notifications n ON n.id = d.notification_id LEFT JOIN files f ON f.id = d.file_id WHERE
    (NOT d.until_stuck OR d.at > stuck_if_sent_by) AND NOT EXISTS (SELECT 1 FROM queue WHERE request_id = r.id) AND
    (d.at >= ignore_before OR d.kind NOT IN ('unexpected', 'rejected', 'unsent'));
CREATE VIEW v_files AS SELECT name, sha256, iif(id IN void_files, 'void', status) AS status, encoding, size,
    datetime(modified_at / 1000, 'unixepoch', '+9 hours') AS modified_at, layout, good_rows, bad_rows FROM files JOIN
    readings ON file_id = id;
