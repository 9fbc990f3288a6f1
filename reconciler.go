// Package reconciler is the vocabulary that every other package shares.
//
// A [Request] is an order sent to Freebit. A [Notification] is a row of a
// completion [File]. Matching gives each order a [State], and raises a
// [Finding] for whatever needs an operator.
package reconciler

import _ "embed"

// Schema is the SQL that creates an empty ledger.
//
//go:embed schema.sql
var Schema string
