package db

import (
	"database/sql"
	"strings"
	"sync"
)

// statementCache keeps the prepared statements of one pool of connections from one transaction to the next.
// A server's transactions are small, and SQLite would spend nearly half of each on parsing the same SQL again.
type statementCache struct {
	mu       sync.Mutex
	uses     map[string]int // In how many transactions each query was prepared.
	prepared map[string]*sql.Stmt
	due      []string
}

// An insert of many rows has a form for each number of them, and takes much memory. So it is not kept.
const mostCached, mostParameters = 600, 50

// in returns a query's statement for a transaction.
func (c *statementCache) in(tx *sql.Tx, query string) (*sql.Stmt, error) {
	c.mu.Lock()
	kept := c.prepared[query]
	if c.uses == nil || len(c.uses) > 2*mostCached {
		c.uses = map[string]int{}
	}
	if kept == nil && strings.Count(query, "?") <= mostParameters {
		if c.uses[query]++; c.uses[query] == 2 && len(c.prepared)+len(c.due) < mostCached {
			c.due = append(c.due, query)
		}
	}
	c.mu.Unlock()
	if kept != nil {
		return tx.Stmt(kept), nil
	}
	return tx.Prepare(query)
}

// fill prepares the queries that have been used twice. That needs a connection, so it is done before a transaction.
func (c *statementCache) fill(pool *sql.DB) {
	c.mu.Lock()
	due := c.due
	c.due = nil
	c.mu.Unlock()
	for _, query := range due {
		if statement, err := pool.Prepare(query); err == nil { // Otherwise its transaction meets the error, and reports it.
			c.mu.Lock()
			if c.prepared == nil {
				c.prepared = map[string]*sql.Stmt{}
			}
			c.prepared[query] = statement
			c.mu.Unlock()
		}
	}
}
