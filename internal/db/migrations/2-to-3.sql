-- Format 2 to 3. SQLite cannot add a CHECK, so a table that gains one is made afresh.

DROP INDEX requests_by_account; DROP VIEW standing_resolutions; DROP INDEX rulings_by_request;
DROP VIEW void_requests; DROP VIEW void_files; DROP INDEX readings_by_holder; DROP INDEX notifications_by_key;
DROP INDEX notifications_by_file; DROP INDEX notifications_by_account; DROP INDEX standings_by_key;
DROP INDEX standings_unfinished; DROP VIEW v_requests; DROP VIEW v_notifications; DROP VIEW v_findings;
DROP VIEW v_files;
ALTER TABLE requests ADD COLUMN replaces TEXT NOT NULL DEFAULT '';

CREATE TABLE actions (id INTEGER PRIMARY KEY, verb TEXT NOT NULL CHECK (verb IN ('settle', 'resolve', 'note',
    'void')), undo INTEGER NOT NULL CHECK (undo IN (0, 1)), operator TEXT NOT NULL, at INTEGER NOT NULL, note TEXT NOT
    NULL, until INTEGER, undoes INTEGER REFERENCES actions, form TEXT NOT NULL, size INTEGER NOT NULL) STRICT;

CREATE TABLE action_items (action_id INTEGER NOT NULL REFERENCES actions, request_id INTEGER NOT NULL, finding_id TEXT
    NOT NULL, name TEXT NOT NULL, state_before TEXT NOT NULL, state_after TEXT NOT NULL, ruling_before INTEGER NOT
    NULL, ruling_after INTEGER NOT NULL) STRICT;

CREATE TABLE batches (name TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

CREATE TABLE queue (request_id INTEGER PRIMARY KEY REFERENCES requests, batch TEXT NOT NULL, started INTEGER NOT NULL
    CHECK (started IN (0, 1))) STRICT;

CREATE TABLE events (request_id INTEGER PRIMARY KEY, id INTEGER NOT NULL, at INTEGER NOT NULL, gist INTEGER NOT NULL)
    STRICT;

CREATE TABLE event_feed (last_id INTEGER NOT NULL, pushed_through INTEGER) STRICT;
INSERT INTO event_feed (last_id) VALUES (0);

ALTER TABLE answers RENAME TO old_answers;
CREATE TABLE answers (request_id INTEGER PRIMARY KEY REFERENCES requests, verdict TEXT NOT NULL CHECK (verdict =
    'accepted' OR verdict = 'unknown' OR verdict = 'rejected' OR verdict = 'unsent'), code TEXT NOT NULL, reason TEXT
    NOT NULL, reason_ja TEXT NOT NULL) STRICT;
INSERT INTO answers (request_id, verdict, code, reason, reason_ja)
SELECT *, CASE WHEN reason = '' THEN ''
    WHEN reason LIKE 'no answer was recorded%' THEN '応答を記録する前に処理が中断'
    WHEN reason LIKE 'no answer came%' THEN '応答がなくタイムアウト'
    WHEN reason LIKE 'the connection broke%' THEN '応答の途中で通信が切断'
    WHEN reason LIKE 'could not connect%' THEN '接続に失敗'
    WHEN reason LIKE 'the answer contradicts%' THEN '応答の内容が矛盾'
    WHEN reason LIKE 'an account''s own code%' THEN 'アカウント別の結果と全体の結果が不一致'
    WHEN reason LIKE 'the answer%' THEN '応答の内容が判読不能'
    WHEN reason LIKE 'the login failed%' THEN 'ログインに失敗'
    WHEN reason LIKE 'the key was refused%' THEN '再ログインに失敗'
    WHEN reason LIKE 'its batch stopped%' THEN '一括送信が途中で停止'
    WHEN reason LIKE 'the system that sent it%' THEN '送信元のシステムで応答なし'
    WHEN reason LIKE 'the system that had it%' THEN '送信元のシステムで未送信'
    ELSE '通信エラー' END FROM old_answers;
DROP TABLE old_answers;

ALTER TABLE rulings RENAME TO old_rulings;
CREATE TABLE rulings (id INTEGER PRIMARY KEY, request_id INTEGER NOT NULL REFERENCES requests, state TEXT NOT NULL
    CHECK (state IN ('completed', 'failed', 'cancelled')), last_file_id INTEGER NOT NULL, undo INTEGER NOT NULL CHECK
    (undo IN (0, 1)), operator TEXT NOT NULL, at INTEGER NOT NULL, note TEXT NOT NULL, incident_id TEXT NOT NULL,
    account TEXT NOT NULL DEFAULT '', iccid TEXT NOT NULL DEFAULT '', restores INTEGER) STRICT;
INSERT INTO rulings (id, request_id, state, last_file_id, undo, operator, at, note, incident_id, account, iccid,
    restores)
SELECT *, '', '', '', NULL FROM old_rulings;
DROP TABLE old_rulings;

ALTER TABLE runs RENAME TO old_runs;
CREATE TABLE runs (id INTEGER PRIMARY KEY, command TEXT NOT NULL, at INTEGER NOT NULL, succeeded INTEGER NOT NULL
    CHECK (succeeded IN (0, 1)), failed_at TEXT NOT NULL DEFAULT '') STRICT;
INSERT INTO runs (id, command, at, succeeded, failed_at)
SELECT *, '' FROM old_runs;
DROP TABLE old_runs;

ALTER TABLE announcements RENAME TO old_announcements;
CREATE TABLE announcements (finding_id TEXT PRIMARY KEY, progress INTEGER NOT NULL CHECK (progress IN (1, 2)), run_id
    INTEGER NOT NULL DEFAULT 0, cause TEXT NOT NULL DEFAULT '', among INTEGER NOT NULL DEFAULT 0, at INTEGER,
    request_id INTEGER NOT NULL DEFAULT 0) STRICT, WITHOUT ROWID;
INSERT INTO announcements (finding_id, progress, run_id, cause, among, at, request_id)
SELECT *, NULL, 0 FROM old_announcements;
DROP TABLE old_announcements;

ALTER TABLE readings RENAME TO old_readings;
CREATE TABLE readings (file_id INTEGER PRIMARY KEY, status TEXT NOT NULL CHECK (status IN ('read', 'quarantined',
    'withdrawn')), encoding TEXT NOT NULL, layout TEXT NOT NULL, layout_id TEXT NOT NULL, good_rows INTEGER NOT NULL,
    bad_rows INTEGER NOT NULL, trailer_rows INTEGER NOT NULL, not_after INTEGER, rows_in INTEGER, rows_through INTEGER
    NOT NULL, fields TEXT NOT NULL, other_headers TEXT NOT NULL, corrected_by INTEGER, reread_due INTEGER NOT NULL
    DEFAULT 0) STRICT;
INSERT INTO readings (file_id, status, encoding, layout, layout_id, good_rows, bad_rows, trailer_rows, not_after,
    rows_in, rows_through, fields, other_headers, corrected_by, reread_due)
SELECT *, '', '', NULL, 1 FROM old_readings;
DROP TABLE old_readings;

ALTER TABLE problems RENAME TO old_problems;
CREATE TABLE problems (file_id INTEGER NOT NULL, line INTEGER NOT NULL, row_text TEXT NOT NULL, cause_en TEXT NOT
    NULL, cause_ja TEXT NOT NULL, remedy_en TEXT NOT NULL, remedy_ja TEXT NOT NULL, result TEXT NOT NULL, PRIMARY KEY
    (file_id, line)) STRICT;
INSERT INTO problems (file_id, line, row_text, cause_en, cause_ja, remedy_en, remedy_ja, result)
SELECT *, '' FROM old_problems;
DROP TABLE old_problems;

ALTER TABLE notifications RENAME TO old_notifications;
CREATE TABLE notifications (id INTEGER PRIMARY KEY, file_id INTEGER NOT NULL, line INTEGER NOT NULL, op TEXT NOT NULL,
    outcome TEXT NOT NULL CHECK (outcome = 'success' OR outcome = 'failure' OR outcome = 'interim' OR outcome =
    'undeclared'), completed_at INTEGER, eid TEXT NOT NULL, account TEXT NOT NULL, add_kind TEXT NOT NULL, sim_kind
    TEXT NOT NULL, contract_line TEXT NOT NULL, plan_code TEXT NOT NULL, delivery_code TEXT NOT NULL, iccid TEXT NOT
    NULL, product_number TEXT NOT NULL, code TEXT NOT NULL, message TEXT NOT NULL, key_id INTEGER NOT NULL, at INTEGER
    NOT NULL, role TEXT NOT NULL CHECK (role = 'paired' OR role = 'duplicate' OR role = 'repeat' OR role = 'withdrawn'
    OR role = 'left_over' OR role = 'ruled' OR role = 'void' OR role = 'interim' OR role = 'undeclared' OR role =
    'quarantined'), request_id INTEGER) STRICT;
INSERT INTO notifications (id, file_id, line, op, outcome, completed_at, eid, account, add_kind, sim_kind,
    contract_line, plan_code, delivery_code, iccid, product_number, code, message, key_id, at, role, request_id)
SELECT * FROM old_notifications;
DROP TABLE old_notifications;

DROP TABLE standings;
CREATE TABLE standings (request_id INTEGER PRIMARY KEY, key_id INTEGER NOT NULL, state TEXT NOT NULL CHECK (state =
    'completed' OR state = 'pending' OR state = 'unknown' OR state = 'failed' OR state = 'mismatched' OR state =
    'superseded' OR state = 'rejected' OR state = 'unsent' OR state = 'unconfirmed' OR state = 'cancelled' OR state =
    'disputed'), notification_id INTEGER, ambiguous INTEGER NOT NULL, retried_by INTEGER, retry_id INTEGER, linked
    INTEGER NOT NULL, stuck_resolved INTEGER NOT NULL DEFAULT 0, gist INTEGER NOT NULL DEFAULT 0) STRICT;

CREATE INDEX requests_by_account ON requests (substr(account, -4), account) WHERE account <> '';
CREATE INDEX requests_by_ref_end ON requests (lower(substr(ref, -4))) WHERE ref <> '';
CREATE INDEX requests_by_replaced ON requests (replaces) WHERE replaces <> '';
CREATE INDEX rulings_by_request ON rulings (request_id);
CREATE INDEX rulings_by_account ON rulings (account, request_id) WHERE account <> '';
CREATE INDEX actions_by_form ON actions (form) WHERE form <> '';
CREATE INDEX actions_by_undone ON actions (undoes) WHERE undoes IS NOT NULL;
CREATE INDEX action_items_by_action ON action_items (action_id);
CREATE INDEX action_items_by_request ON action_items (request_id);
CREATE INDEX action_items_by_finding ON action_items (finding_id);
CREATE INDEX events_by_id ON events (id);
CREATE INDEX readings_by_holder ON readings (rows_in) WHERE rows_in IS NOT NULL;
CREATE INDEX notifications_by_key ON notifications (key_id);
CREATE INDEX notifications_by_file ON notifications (file_id, line);
CREATE INDEX notifications_by_account ON notifications (file_id / 16, substr(account, -4)) WHERE account <> '';
CREATE INDEX standings_by_key ON standings (key_id);
CREATE INDEX standings_unfinished ON standings (state, stuck_resolved) WHERE state <> 'completed';

CREATE VIEW standing_resolutions AS SELECT * FROM resolutions r WHERE NOT undo AND id = (SELECT max(id) FROM
    resolutions WHERE finding_id = r.finding_id);
CREATE VIEW void_requests AS SELECT request_id FROM voids v WHERE file_id IS NULL AND NOT undo AND id = (SELECT
    max(id) FROM voids WHERE file_id IS NULL AND request_id = v.request_id);
CREATE VIEW void_files AS SELECT file_id FROM voids v WHERE file_id IS NOT NULL AND NOT undo AND id = (SELECT max(id)
    FROM voids WHERE file_id = v.file_id);
CREATE VIEW request_details AS SELECT r.*, a.verdict, a.code, a.reason, a.reason_ja, (SELECT iif(undo, restores, id)
    FROM rulings WHERE request_id = r.id ORDER BY id DESC LIMIT 1) AS ruling_id, iif(a.verdict IS NULL, (SELECT batch
    FROM queue WHERE request_id = r.id), NULL) AS batch FROM requests r LEFT JOIN answers a ON a.request_id = r.id;
CREATE VIEW file_details AS SELECT id, name, sha256, size, modified_at, received_at, arrived_at, id IN void_files AS
    void, status, encoding, layout, layout_id, good_rows, bad_rows, trailer_rows, not_after, fields, other_headers,
    corrected_by, cause_en, cause_ja, remedy_en, remedy_ja FROM files LEFT JOIN readings v ON v.file_id = id LEFT JOIN
    problems p ON p.file_id = id AND line = 0;
CREATE VIEW v_requests AS SELECT r.id, r.ref, r.op, s.state, datetime(r.submitted_at / 1000, 'unixepoch', '+9 hours')
    AS submitted_at, coalesce(a.code, '') AS result_code, r.eid, r.account, r.add_kind, r.sim_kind, r.contract_line,
    r.plan_code, r.delivery_code, f.name AS file, n.line, datetime(n.completed_at / 1000, 'unixepoch', '+9 hours') AS
    completed_at, n.iccid, n.account AS notified_account, n.code, n.message, date(r.reservation_expires / 1000,
    'unixepoch', '+9 hours') AS reservation_expires, u.operator AS ruled_by, u.note AS ruling_note, r.replaces,
    iif(s.state = 'completed', coalesce(nullif(u.account, ''), nullif(r.account, ''), ok.account, ''), NULL) AS
    activated_account, iif(s.state = 'completed', coalesce(nullif(u.iccid, ''), ok.iccid, ''), NULL) AS
    activated_iccid, iif(s.state = 'completed', datetime(coalesce(ok.at, u.at, r.submitted_at) / 1000, 'unixepoch',
    '+9 hours'), NULL) AS activated_at FROM standings s JOIN requests r ON r.id = s.request_id LEFT JOIN answers a ON
    a.request_id = s.request_id LEFT JOIN notifications n ON n.id = s.notification_id LEFT JOIN notifications ok ON
    ok.id = n.id AND n.outcome = 'success' LEFT JOIN files f ON f.id = n.file_id LEFT JOIN rulings u ON u.id = (SELECT
    iif(undo, restores, id) FROM rulings WHERE request_id = r.id ORDER BY id DESC LIMIT 1);
CREATE VIEW v_notifications AS SELECT f.name AS file, n.line, iif(n.role = 'left_over' AND n.request_id IS NULL AND
    n.at < ignore_before, 'ignored', n.role) AS role, coalesce(r.ref, '') AS ref, n.op, n.outcome,
    datetime(n.completed_at / 1000, 'unixepoch', '+9 hours') AS completed_at, n.code, n.message, n.eid, n.account,
    n.iccid, n.product_number, n.add_kind, n.sim_kind, n.contract_line, n.plan_code, n.delivery_code FROM last_policy,
    notifications n JOIN files f ON f.id = n.file_id LEFT JOIN requests r ON r.id = n.request_id WHERE n.role NOT IN
    ('duplicate', 'withdrawn', 'void', 'quarantined') AND n.outcome <> 'undeclared';
CREATE VIEW v_findings AS SELECT d.id, d.kind, datetime(d.at / 1000, 'unixepoch', '+9 hours') AS at, coalesce(r.ref,
    '') AS ref, coalesce(r.eid, n.eid, '') AS eid, f.name AS file, d.line, d.resolved FROM last_policy, findings d
    LEFT JOIN requests r ON r.id = d.request_id LEFT JOIN notifications n ON n.id = d.notification_id LEFT JOIN files
    f ON f.id = d.file_id WHERE (NOT d.until_stuck OR d.at > stuck_if_sent_by) AND NOT EXISTS (SELECT 1 FROM queue
    WHERE request_id = r.id) AND (d.at >= ignore_before OR d.kind NOT IN ('unexpected', 'rejected', 'unsent'));
CREATE VIEW v_files AS SELECT name, sha256, iif(id IN void_files, 'void', status) AS status, encoding, size,
    datetime(modified_at / 1000, 'unixepoch', '+9 hours') AS modified_at, layout, good_rows, bad_rows FROM files JOIN
    readings ON file_id = id;
UPDATE announcements SET at = (SELECT max(at) FROM runs);
