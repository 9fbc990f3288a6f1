-- Format 1 to 2. Frozen. format1.Unpack then decodes the two tables that are left as old_*.

DROP INDEX requests_by_ref; DROP INDEX requests_without_ref; DROP INDEX files_by_life;
DROP INDEX resolutions_by_finding; DROP INDEX resolutions_by_subject; DROP INDEX findings_by_kind; DROP TABLE keys;
DROP TABLE aliases; DROP TABLE file_dossiers; DROP TABLE tallies; ALTER TABLE requests RENAME TO old_requests;
ALTER TABLE answers RENAME TO old_answers; ALTER TABLE files RENAME TO old_files;
ALTER TABLE file_parts RENAME TO old_file_parts; ALTER TABLE resolutions RENAME TO old_resolutions;
ALTER TABLE announcements RENAME TO old_announcements; ALTER TABLE runs RENAME TO old_runs;
ALTER TABLE downloads RENAME TO old_downloads; ALTER TABLE derivation RENAME TO old_derivation;
ALTER TABLE readings RENAME TO old_readings; ALTER TABLE shelves RENAME TO old_shelves;
ALTER TABLE findings RENAME TO old_findings;

CREATE TABLE requests (id INTEGER PRIMARY KEY, ref TEXT NOT NULL, attempt INTEGER NOT NULL CHECK (attempt >= 1), op
    TEXT NOT NULL CHECK (op <> ''), submitted_at INTEGER NOT NULL, eid TEXT NOT NULL, account TEXT NOT NULL, add_kind
    TEXT NOT NULL, sim_kind TEXT NOT NULL, contract_line TEXT NOT NULL, plan_code TEXT NOT NULL, delivery_code TEXT
    NOT NULL, product_number TEXT NOT NULL DEFAULT '', temp_account TEXT NOT NULL DEFAULT '', digest TEXT NOT NULL
    DEFAULT '', reservation_expires INTEGER, import_id INTEGER REFERENCES imports, after_void INTEGER NOT NULL DEFAULT
    0) STRICT;
CREATE UNIQUE INDEX requests_by_ref ON requests (ref, attempt) WHERE ref <> '';
CREATE INDEX requests_by_time ON requests (submitted_at);
CREATE INDEX requests_without_ref ON requests (submitted_at) WHERE ref = '';
CREATE INDEX requests_by_eid ON requests (eid);
CREATE INDEX requests_by_account ON requests (account) WHERE account <> '';
CREATE INDEX requests_by_product ON requests (product_number) WHERE product_number <> '';
CREATE TABLE imports (id INTEGER PRIMARY KEY, name TEXT NOT NULL, sha256 TEXT NOT NULL, at INTEGER NOT NULL, UNIQUE
    (sha256, name)) STRICT;
CREATE TABLE answers (request_id INTEGER PRIMARY KEY REFERENCES requests, verdict TEXT NOT NULL, code TEXT NOT NULL,
    reason TEXT NOT NULL) STRICT;
CREATE TABLE account_answers (request_id INTEGER NOT NULL REFERENCES requests, position INTEGER NOT NULL, kind TEXT
    NOT NULL, account TEXT NOT NULL, code TEXT NOT NULL, ipv4 TEXT NOT NULL, ipv6 TEXT NOT NULL, PRIMARY KEY
    (request_id, position)) STRICT, WITHOUT ROWID;
CREATE INDEX account_answers_by_account ON account_answers (account);
CREATE TABLE files (id INTEGER PRIMARY KEY, name TEXT NOT NULL, sha256 TEXT NOT NULL, size INTEGER NOT NULL CHECK
    (size >= 0), modified_at INTEGER NOT NULL, alive_at INTEGER NOT NULL, received_at INTEGER NOT NULL, arrived_at
    INTEGER NOT NULL, base_id INTEGER REFERENCES files, base_size INTEGER NOT NULL, UNIQUE (name, sha256, size))
    STRICT;
CREATE INDEX files_by_life ON files (alive_at);
CREATE TABLE file_parts (file_id INTEGER NOT NULL REFERENCES files, start INTEGER NOT NULL CHECK (start >= 0), bytes
    BLOB NOT NULL, PRIMARY KEY (file_id, start)) STRICT;
CREATE TABLE resolutions (id INTEGER PRIMARY KEY, finding_id TEXT NOT NULL, kind TEXT NOT NULL, subject TEXT NOT NULL,
    undo INTEGER NOT NULL CHECK (undo IN (0, 1)), operator TEXT NOT NULL, at INTEGER NOT NULL, note TEXT NOT NULL,
    incident_id TEXT NOT NULL DEFAULT '') STRICT;
CREATE INDEX resolutions_by_finding ON resolutions (finding_id);
CREATE INDEX resolutions_by_subject ON resolutions (subject);
CREATE VIEW standing_resolutions AS SELECT * FROM resolutions r WHERE NOT undo AND id = (SELECT max(id) FROM
    resolutions WHERE finding_id = r.finding_id);
CREATE TABLE rulings (id INTEGER PRIMARY KEY, request_id INTEGER NOT NULL REFERENCES requests, state TEXT NOT NULL,
    last_file_id INTEGER NOT NULL, undo INTEGER NOT NULL CHECK (undo IN (0, 1)), operator TEXT NOT NULL, at INTEGER
    NOT NULL, note TEXT NOT NULL) STRICT;
CREATE INDEX rulings_by_request ON rulings (request_id);
CREATE TABLE voids (id INTEGER PRIMARY KEY, request_id INTEGER REFERENCES requests, file_id INTEGER REFERENCES files,
    undo INTEGER NOT NULL CHECK (undo IN (0, 1)), operator TEXT NOT NULL, at INTEGER NOT NULL, note TEXT NOT NULL,
    CHECK ((request_id IS NULL) <> (file_id IS NULL))) STRICT;
CREATE INDEX voids_by_subject ON voids (file_id, request_id);
CREATE VIEW void_requests AS SELECT request_id FROM voids v WHERE file_id IS NULL AND NOT undo AND id = (SELECT
    max(id) FROM voids WHERE file_id IS NULL AND request_id = v.request_id);
CREATE VIEW void_files AS SELECT file_id FROM voids v WHERE file_id IS NOT NULL AND NOT undo AND id = (SELECT max(id)
    FROM voids WHERE file_id = v.file_id);
CREATE TABLE runs (id INTEGER PRIMARY KEY, command TEXT NOT NULL, at INTEGER NOT NULL, succeeded INTEGER NOT NULL
    CHECK (succeeded IN (0, 1))) STRICT;
CREATE TABLE downloads (source TEXT NOT NULL, name TEXT NOT NULL, size INTEGER NOT NULL, modified_at INTEGER NOT NULL,
    PRIMARY KEY (source, name)) STRICT, WITHOUT ROWID;
CREATE TABLE waiting_files (source TEXT NOT NULL, name TEXT NOT NULL, since INTEGER NOT NULL, PRIMARY KEY (source,
    name)) STRICT, WITHOUT ROWID;
CREATE TABLE announcements (finding_id TEXT PRIMARY KEY, progress INTEGER NOT NULL CHECK (progress IN (1, 2)), run_id
    INTEGER NOT NULL DEFAULT 0, cause TEXT NOT NULL DEFAULT '', among INTEGER NOT NULL DEFAULT 0) STRICT, WITHOUT
    ROWID;
CREATE TABLE told_incidents (progress INTEGER NOT NULL, id TEXT NOT NULL, request_id INTEGER NOT NULL) STRICT;
CREATE TABLE last_policy (ignore_before INTEGER NOT NULL, stuck_if_sent_by INTEGER NOT NULL) STRICT;
CREATE TABLE key_fields (op TEXT PRIMARY KEY, field TEXT NOT NULL) STRICT, WITHOUT ROWID;
CREATE TABLE keys (value TEXT PRIMARY KEY, id INTEGER NOT NULL) STRICT, WITHOUT ROWID;
CREATE TABLE counters (last_key_id INTEGER NOT NULL) STRICT;
CREATE TABLE readings (file_id INTEGER PRIMARY KEY, status TEXT NOT NULL, encoding TEXT NOT NULL, layout TEXT NOT
    NULL, layout_id TEXT NOT NULL, good_rows INTEGER NOT NULL, bad_rows INTEGER NOT NULL, trailer_rows INTEGER NOT
    NULL, not_after INTEGER, rows_in INTEGER, rows_through INTEGER NOT NULL) STRICT;
CREATE INDEX readings_by_holder ON readings (rows_in) WHERE rows_in IS NOT NULL;
CREATE TABLE problems (file_id INTEGER NOT NULL, line INTEGER NOT NULL, row_text TEXT NOT NULL, cause_en TEXT NOT
    NULL, cause_ja TEXT NOT NULL, remedy_en TEXT NOT NULL, remedy_ja TEXT NOT NULL, PRIMARY KEY (file_id, line))
    STRICT;
CREATE TABLE notifications (id INTEGER PRIMARY KEY, file_id INTEGER NOT NULL, line INTEGER NOT NULL, op TEXT NOT NULL,
    outcome TEXT NOT NULL, completed_at INTEGER, eid TEXT NOT NULL, account TEXT NOT NULL, add_kind TEXT NOT NULL,
    sim_kind TEXT NOT NULL, contract_line TEXT NOT NULL, plan_code TEXT NOT NULL, delivery_code TEXT NOT NULL, iccid
    TEXT NOT NULL, product_number TEXT NOT NULL, code TEXT NOT NULL, message TEXT NOT NULL, key_id INTEGER NOT NULL,
    at INTEGER NOT NULL, role TEXT NOT NULL, request_id INTEGER) STRICT;
CREATE INDEX notifications_by_key ON notifications (key_id);
CREATE INDEX notifications_by_file ON notifications (file_id, line);
CREATE INDEX notifications_by_account ON notifications (file_id, account);
CREATE TABLE standings (request_id INTEGER PRIMARY KEY, key_id INTEGER NOT NULL, state TEXT NOT NULL, notification_id
    INTEGER, ambiguous INTEGER NOT NULL, retried_by INTEGER, retry_id INTEGER, shares_account INTEGER NOT NULL DEFAULT
    0, stuck_resolved INTEGER NOT NULL) STRICT;
CREATE INDEX standings_by_key ON standings (key_id);
CREATE INDEX standings_unfinished ON standings (state, stuck_resolved) WHERE state <> 'completed';
CREATE TABLE findings (id TEXT NOT NULL, kind TEXT NOT NULL, at INTEGER NOT NULL, until_stuck INTEGER NOT NULL, key_id
    INTEGER, request_id INTEGER, notification_id INTEGER, file_id INTEGER, line INTEGER, resolved INTEGER NOT NULL
    DEFAULT 0) STRICT;
CREATE INDEX findings_by_id ON findings (id);
CREATE INDEX findings_by_kind ON findings (kind, resolved, at);
CREATE INDEX findings_by_key ON findings (key_id, file_id);
CREATE VIEW v_requests AS SELECT r.id, r.ref, r.op, s.state, datetime(r.submitted_at / 1000, 'unixepoch', '+9 hours')
    AS submitted_at, coalesce(a.code, '') AS result_code, r.eid, r.account, r.add_kind, r.sim_kind, r.contract_line,
    r.plan_code, r.delivery_code, f.name AS file, n.line, datetime(n.completed_at / 1000, 'unixepoch', '+9 hours') AS
    completed_at, n.iccid, n.account AS notified_account, n.code, n.message, date(r.reservation_expires / 1000,
    'unixepoch', '+9 hours') AS reservation_expires, u.operator AS ruled_by, u.note AS ruling_note FROM standings s
    JOIN requests r ON r.id = s.request_id LEFT JOIN answers a ON a.request_id = s.request_id LEFT JOIN notifications
    n ON n.id = s.notification_id LEFT JOIN files f ON f.id = n.file_id LEFT JOIN rulings u ON u.id = (SELECT max(id)
    FROM rulings WHERE request_id = r.id) AND NOT u.undo;
CREATE VIEW v_notifications AS SELECT f.name AS file, n.line, iif(n.role = 'left_over' AND n.request_id IS NULL AND
    n.at < ignore_before, 'ignored', n.role) AS role, coalesce(r.ref, '') AS ref, n.op, n.outcome,
    datetime(n.completed_at / 1000, 'unixepoch', '+9 hours') AS completed_at, n.code, n.message, n.eid, n.account,
    n.iccid, n.product_number, n.add_kind, n.sim_kind, n.contract_line, n.plan_code, n.delivery_code FROM last_policy,
    notifications n JOIN files f ON f.id = n.file_id LEFT JOIN requests r ON r.id = n.request_id WHERE n.role NOT IN
    ('duplicate', 'withdrawn', 'void');
CREATE VIEW v_findings AS SELECT d.id, d.kind, datetime(d.at / 1000, 'unixepoch', '+9 hours') AS at, coalesce(r.ref,
    '') AS ref, coalesce(r.eid, n.eid, '') AS eid, f.name AS file, d.line, d.resolved FROM last_policy, findings d
    LEFT JOIN requests r ON r.id = d.request_id LEFT JOIN notifications n ON n.id = d.notification_id LEFT JOIN files
    f ON f.id = d.file_id WHERE (NOT d.until_stuck OR d.at > stuck_if_sent_by) AND (d.at >= ignore_before OR d.kind
    NOT IN ('unexpected', 'rejected', 'unsent'));
CREATE VIEW v_files AS SELECT name, sha256, iif(id IN void_files, 'void', status) AS status, encoding, size,
    datetime(modified_at / 1000, 'unixepoch', '+9 hours') AS modified_at, layout, good_rows, bad_rows FROM files JOIN
    readings ON file_id = id;

INSERT INTO requests (id, ref, attempt, op, submitted_at,
    eid, account, add_kind, sim_kind, contract_line, plan_code, delivery_code) SELECT * FROM old_requests;
INSERT INTO answers (request_id, verdict, code, reason) SELECT request_id, verdict, code, reason FROM old_answers;
INSERT INTO account_answers (request_id, position, kind, account, code, ipv4, ipv6)
SELECT request_id, key, coalesce(value ->> 'kind', ''), coalesce(value ->> 'account', ''),
    coalesce(value ->> 'resultCode', ''), coalesce(value ->> 'ipv4', ''), coalesce(value ->> 'ipv6', '')
FROM old_answers, json_each(nullif(accounts, ''));
DROP TABLE old_answers; DROP TABLE old_requests;

INSERT INTO files (id, name, sha256, size, modified_at, alive_at, received_at, arrived_at, base_size)
SELECT id, name, sha256, size, modified_at, alive_at, received_at, received_at, 0 FROM old_files;
INSERT INTO file_parts (file_id, start, bytes)
SELECT file_id, (SELECT coalesce(sum(length(bytes)), 0) FROM old_file_parts WHERE file_id = p.file_id AND part < p.part),
    bytes
FROM old_file_parts p;
INSERT INTO readings (file_id, status, encoding, layout, layout_id, good_rows, bad_rows, trailer_rows, rows_through)
SELECT file_id, iif(problem = '', 'read', 'quarantined'), encoding, layout, layout_id, good_rows, bad_rows, 0, 0
FROM old_readings;
INSERT INTO problems (file_id, line, row_text, cause_en, cause_ja, remedy_en, remedy_ja)
SELECT file_id, 0, '', problem ->> '$.Cause.EN', problem ->> '$.Cause.JA',
    problem ->> '$.Remedy.EN', problem ->> '$.Remedy.JA'
FROM old_readings WHERE problem <> '';
DROP TABLE old_readings; DROP TABLE old_file_parts; DROP TABLE old_files;

INSERT INTO resolutions (id, finding_id, kind, subject, undo, operator, at, note) SELECT * FROM old_resolutions;
INSERT INTO announcements (finding_id, progress) SELECT * FROM old_announcements;
INSERT INTO runs (id, command, at, succeeded) SELECT * FROM old_runs;
INSERT INTO downloads (source, name, size, modified_at) SELECT * FROM old_downloads;
INSERT INTO last_policy (ignore_before, stuck_if_sent_by) SELECT 0, raised_through FROM old_derivation;
INSERT INTO key_fields (op, field) SELECT key, value FROM old_derivation, json_each(keys);
INSERT INTO counters (last_key_id) VALUES (0);
DROP TABLE old_resolutions; DROP TABLE old_announcements; DROP TABLE old_runs; DROP TABLE old_downloads;
DROP TABLE old_derivation;
