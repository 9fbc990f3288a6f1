-- Format 4 to 5. Every order that is not erased loses its standing here, and is decided again afterwards.

ALTER TABLE requests ADD COLUMN alongside TEXT NOT NULL DEFAULT '';
ALTER TABLE standings ADD COLUMN not_before INTEGER;
ALTER TABLE standings ADD COLUMN failed_before INTEGER;
ALTER TABLE readings ADD COLUMN feed TEXT NOT NULL DEFAULT '';
ALTER TABLE files ADD COLUMN outline BLOB;
ALTER TABLE action_items ADD COLUMN since INTEGER;
ALTER TABLE identity ADD COLUMN backup_last_request INTEGER NOT NULL DEFAULT 0;
ALTER TABLE identity ADD COLUMN backup_last_event INTEGER NOT NULL DEFAULT 0;
CREATE TABLE replaced_ledgers (name TEXT NOT NULL UNIQUE) STRICT;

ALTER TABLE notifications ADD COLUMN like_erased INTEGER NOT NULL DEFAULT 0;
ALTER TABLE notifications ADD COLUMN names_a_number INTEGER NOT NULL DEFAULT 0;
UPDATE notifications SET names_a_number = 1 WHERE message GLOB replace('*#*#*#*#*#*#*#*#*#*#*', '#', '[0-9０-９]');
CREATE INDEX notifications_naming_a_number ON notifications (id) WHERE names_a_number;

-- Format 4 left deleted rows in free pages. So the next erasure by retention writes the file anew.
UPDATE identity SET scrubbed_at = NULL;

CREATE VIEW action_details AS
SELECT a.*, CASE
    WHEN a.undo OR a.undoes IS NOT NULL THEN (SELECT max(id) FROM actions WHERE undoes = a.id)
    ELSE (SELECT iif(count(undone_by) = count(*), max(undone_by), NULL) FROM action_items WHERE action_id = a.id)
    END AS undone_by
FROM actions a;

INSERT OR IGNORE INTO states_before_upgrade (request_id, state) SELECT request_id, state FROM standings WHERE key_id > 0;
DELETE FROM standings WHERE key_id > 0;

DROP VIEW file_details;
CREATE VIEW file_details AS
SELECT id, name, sha256, size, modified_at, received_at, arrived_at, id IN void_files AS void,
    status, encoding, layout, layout_id, good_rows, bad_rows, trailer_rows, not_after, fields, other_headers, corrected_by,
    seen_again, shortened, erased, feed,
    cause_en, cause_ja, remedy_en, remedy_ja
FROM files LEFT JOIN readings v ON v.file_id = id LEFT JOIN problems p ON p.file_id = id AND line = 0;

DROP VIEW v_requests;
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

DROP VIEW v_activity;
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
