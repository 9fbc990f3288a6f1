package db

import (
	"cmp"
	"encoding/json"
	"slices"

	"reconciler"
)

// unanswered is the answer of a request that has none in the ledger.
var unanswered = reconciler.Answer{Verdict: reconciler.Unknown, Reason: "no answer was recorded"}

// stored is a row of `requests` with its answer.
type stored struct {
	reconciler.Request
	attempt int
}

// eachRequest visits the requests that a WHERE clause picks.
func (s *session) eachRequest(where string, params args, visit func(stored) error) error {
	var (
		r        stored
		at       int64
		accounts string
	)
	return s.each(`SELECT id, ref, attempt, op, submitted_at, eid, account, add_kind, sim_kind, contract_line, plan_code, delivery_code,
			coalesce(verdict, ''), coalesce(code, ''), coalesce(reason, ''), coalesce(accounts, '')
		FROM requests LEFT JOIN answers ON request_id = id WHERE `+where, params,
		func() error {
			r.SubmittedAt, r.Answer.Accounts = fromMillis(at), nil
			if r.Answer.Verdict == "" {
				r.Answer = unanswered
			} else if accounts != "" {
				if err := json.Unmarshal([]byte(accounts), &r.Answer.Accounts); err != nil {
					return err
				}
			}
			return visit(r)
		},
		&r.ID, &r.Ref, &r.attempt, &r.Op, &at, &r.EID, &r.Account, &r.AddKind, &r.SIMKind, &r.ContractLine, &r.PlanCode, &r.DeliveryCode,
		&r.Answer.Verdict, &r.Answer.Code, &r.Answer.Reason, &accounts)
}

// byRef returns the last attempt of each of these refs that the ledger has.
func (s *session) byRef(refs ...string) (map[string]stored, error) {
	found := map[string]stored{}
	err := s.eachRequest(`ref <> '' AND ref IN (SELECT value FROM json_each(?))`, args{asJSON(refs)}, func(r stored) error {
		if r.attempt > found[r.Ref].attempt {
			found[r.Ref] = r
		}
		return nil
	})
	return found, err
}

// addRequest stores r and gives it its id. An earlier, unsent attempt of its ref stops counting.
func (w *writer) addRequest(r *reconciler.Request, earlier stored) error {
	if w.lastRequestID == 0 {
		if err := w.one(`SELECT coalesce(max(id), 0) FROM requests`, nil, &w.lastRequestID); err != nil {
			return err
		}
	}
	w.lastRequestID++
	r.ID, r.SubmittedAt = w.lastRequestID, fromMillis(r.SubmittedAt.UnixMilli())
	err := w.requestRows.add(r.ID, r.Ref, earlier.attempt+1, string(r.Op),
		r.SubmittedAt.UnixMilli(), r.EID, r.Account, r.AddKind, r.SIMKind, r.ContractLine, r.PlanCode, r.DeliveryCode)
	if err == nil && earlier.attempt > 0 {
		err = w.queue(change{hash: w.requestHash(&earlier.Request), drop: earlier.ID})
	}
	if err != nil {
		return err
	}
	return w.queue(change{hash: w.requestHash(r), request: r})
}

func (w *writer) addAnswer(r *reconciler.Request) error {
	accounts := ""
	if len(r.Answer.Accounts) > 0 {
		accounts = asJSON(r.Answer.Accounts)
	}
	return w.answerRows.add(r.ID, string(r.Answer.Verdict), r.Answer.Code, r.Answer.Reason, accounts)
}

// saveRequests writes the requests and answers that still wait for a full statement.
func (w *writer) saveRequests() error {
	if err := w.requestRows.flush(); err != nil {
		return err
	}
	return w.answerRows.flush()
}

// dossierOf returns the dossier that a stored request is in.
func (s *session) dossierOf(r *reconciler.Request) (id int64, err error) {
	found, err := s.maybe(`SELECT dossier FROM keys WHERE hash = ?`, args{s.requestHash(r)}, &id)
	if err == nil && !found {
		err = errDamaged
	}
	return id, err
}

// standingOf returns where a stored request stands.
func (s *session) standingOf(r *reconciler.Request) (reconciler.Standing, error) {
	dossier, err := s.dossierOf(r)
	if err != nil {
		return reconciler.Standing{}, err
	}
	result, err := s.matchDossier(dossier)
	i := slices.IndexFunc(result.Requests, func(other reconciler.Standing) bool { return other.ID == r.ID })
	if i < 0 {
		return reconciler.Standing{}, cmp.Or(err, errDamaged)
	}
	return result.Requests[i], nil
}
