package db

import (
	"slices"
	"sync"
)

// groupsAhead is how many groups of shelves may be between being read and being written.
const groupsAhead = 8

// rewriteShelves reads and writes shelves, a group to a statement, while a second goroutine matches them.
func (w *writer) rewriteShelves(jobs []shelfJob) (err error) {
	groups := slices.Collect(slices.Chunk(jobs, bulkRows))
	toMatch, matched := make(chan []shelfJob, groupsAhead), make(chan []shelfJob, groupsAhead)
	var matching sync.WaitGroup
	matching.Go(func() {
		for group := range toMatch {
			for i := range group {
				group[i].err = w.rematchShelf(&group[i])
			}
			matched <- group
		}
	})
	defer matching.Wait()
	defer close(toMatch)

	for read, written := 0, 0; written < len(groups) && err == nil; {
		if read < len(groups) && read-written < groupsAhead {
			err = w.alone(func() error { return w.readShelves(groups[read]) })
			toMatch <- groups[read]
			read++
		} else {
			group := <-matched
			err = w.alone(func() error { return w.writeShelves(group) })
			written++
		}
	}
	return err
}

// readShelves fills in the shelves that exist. The jobs are in the order of their ids.
func (w *writer) readShelves(jobs []shelfJob) error {
	ids := make([]int64, len(jobs))
	for i := range jobs {
		ids[i] = jobs[i].id
	}
	var id int64
	var data string
	return w.each(`SELECT shelves.id, dossiers FROM json_each(?) wanted CROSS JOIN shelves ON shelves.id = wanted.value`, args{asJSON(ids)}, func() error {
		i, _ := slices.BinarySearch(ids, id)
		jobs[i].before = data
		return nil
	}, &id, &data)
}

func (w *writer) writeShelves(jobs []shelfJob) (err error) {
	shelves := bulk{session: w.session, insert: `INSERT OR FAIL INTO shelves`,
		upsert: `ON CONFLICT DO UPDATE SET waiting_since = excluded.waiting_since, dossiers = excluded.dossiers`}
	for _, job := range jobs {
		err = job.err
		for i := 0; i < len(job.staleFindings) && err == nil; i++ {
			err = w.exec(`DELETE FROM findings WHERE owner = ?`, job.staleFindings[i])
		}
		for i := 0; i < len(job.findings) && err == nil; i++ {
			err = w.exec(insertFinding, job.findings[i]...)
		}
		if err != nil {
			return err
		}
		if err := shelves.add(job.id, job.waitingSince, job.after); err != nil {
			return err
		}
	}
	clear(jobs) // Frees the shelves' bytes.
	return shelves.flush()
}
