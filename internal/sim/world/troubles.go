package world

// trouble is something that can go wrong, in words for a customer's story.
type trouble string

// What becomes of an order.
const (
	fails          trouble = "it fails"
	wrongPlan      trouble = "it is set up on another plan"
	orderLost      trouble = "it is never carried out"
	rowLost        trouble = "it is carried out, and no row says so"
	slow           trouble = "it takes days"
	held           trouble = "it is put on hold first"
	cancelledLater trouble = "it succeeds, and is then cancelled"
	failsLater     trouble = "it succeeds, and then fails"
	takenOut       trouble = "its success is a mistake, and is taken out of the file"
	failureMended  trouble = "its failure is a mistake, and is corrected"
	planRestated   trouble = "it is on another plan, which only a second row admits"
)

// What goes wrong around it.
const (
	refused        trouble = "the API rejects it"
	unanswered     trouble = "the API answers 900"
	apiDown        trouble = "the API is down"
	outage         trouble = "a maintenance page answers in place of the API"
	longLock       trouble = "the ledger is locked for long, just as the answer comes"
	crmSlow        trouble = "the order system's receiver is slow"
	killed         trouble = "the batch is killed"
	exportStops    trouble = "the other system's export stops"
	sentByOthers   trouble = "another system sends it"
	backupBack     trouble = "a backup is restored"
	emptyLedger    trouble = "the ledger is left empty"
	ledgerMoved    trouble = "the ledger is moved away under the server"
	erasure        trouble = "a former customer asks to be erased"
	chatDown       trouble = "the webhook is down"
	clockOff       trouble = "Freebit's clock is off"
	fileLost       trouble = "the file is lost"
	fileLate       trouble = "the file is late"
	fileCut        trouble = "the file is caught half written"
	fileReworded   trouble = "the file comes again in other words"
	fileRepeats    trouble = "the file repeats the one before"
	fileUntimed    trouble = "the file has no times"
	fileDatesOnly  trouble = "the file has dates alone"
	noICCID        trouble = "the file has no ICCIDs"
	columnRenamed  trouble = "a column is renamed"
	crmDown        trouble = "the order system's receiver is down"
	runKilled      trouble = "the run is killed while it pushes"
	byAPI          trouble = "the shop orders through the API"
	ignored        trouble = "the operator ignores it for days"
	anotherPhone   trouble = "the retry is on another EID"
	comesByCard    trouble = "the number comes over on a card"
	reissue        trouble = "a line is reissued"
	secondLine     trouble = "a second line is ordered on the same EID"
	twoAtOnce      trouble = "two lines are ordered on one EID at once"
	noPlans        trouble = "the file has no plans"
	closedWeekends trouble = "Freebit is closed at weekends"
	wrongRuling    trouble = "the operator settles the wrong order, and takes that back"
	wrongVoid      trouble = "the operator voids a real order, and takes that back"
	wrongResolve   trouble = "the operator resolves a finding too early, and takes that back"
	fixedWidth     trouble = "the files have fixed widths"
	noLineEnds     trouble = "a fixed-width file has no line ends"
	fromFolder     trouble = "another program fetches the files into a folder"
	tagged         trouble = "orders are tagged, and the files repeat the tag"
	matchedByTag   trouble = "the files are matched by the tag"
	paddedICCID    trouble = "the file pads its ICCIDs"
	dayForNone     trouble = "the file writes 1970/01/01 where it has no time"
	secondTable    trouble = "the file ends with a table of cancellations"
	bySheet        trouble = "Freebit answers in the sheet"
	rowSlips       trouble = "a row of the answer sheet has another customer's number"
	sheetAgain     trouble = "someone records an old answer sheet again"
	testFile       trouble = "someone loads a test file, which the operator voids"
)

var fates = []trouble{
	fails, wrongPlan, orderLost, rowLost, slow, held, cancelledLater, failsLater, takenOut, failureMended, planRestated,
}

// drawTroubles gives this seed its own mix: each trouble is absent, rare or common.
func (w *World) drawTroubles() {
	w.odds = map[trouble]float64{}
	draw := func(levels []float64, troubles ...trouble) {
		for _, t := range troubles {
			w.odds[t] = pick(w, levels...)
		}
	}
	draw([]float64{0, 0.03, 0.1}, fates...)
	draw([]float64{0, 0.03, 0.1}, refused, unanswered)
	draw([]float64{0, 0.1, 0.25}, apiDown, killed, exportStops, backupBack, emptyLedger, chatDown, clockOff, columnRenamed,
		fileLost, fileLate, fileCut, fileReworded, fileRepeats, secondLine)
	draw([]float64{0, 0, 0.3, 1}, fileUntimed, fileDatesOnly, noICCID)
	draw([]float64{0, 0.3, 0.6}, sentByOthers, anotherPhone, comesByCard, reissue)
	w.feed.hours = pick(w, []int{26}, []int{26}, []int{13, 18, 26})
	draw([]float64{0, 0.1, 0.25}, crmDown, runKilled, ignored)
	draw([]float64{0, 0, 0.5}, byAPI)
	draw([]float64{0, 0.1, 0.25}, twoAtOnce, wrongRuling, wrongVoid, wrongResolve, testFile)
	draw([]float64{0, 0, 1}, closedWeekends, noPlans)
	draw([]float64{0, 0.3, 0.6}, ledgerMoved, erasure)
	draw([]float64{0, 0.5, 1}, bySheet, rowSlips, sheetAgain)
	draw([]float64{0, 0, 1}, fixedWidth, fromFolder, tagged)
	draw([]float64{0, 1}, matchedByTag)
	draw([]float64{0, 0.2, 0.5}, noLineEnds, paddedICCID, dayForNone, secondTable)
	draw([]float64{0, 0.1, 0.25}, outage, crmSlow)
	if w.always(fixedWidth) { // Such a file has no header.
		w.odds[columnRenamed], w.odds[secondTable] = 0, 0
	}
	if w.isSteady() {
		w.drawSteadyFeed()
	}
	if w.isPunctual() {
		w.odds, w.feed.hours = map[trouble]float64{orderLost: 0.15}, []int{13, 18, 26}
	}
}

// isPunctual picks the seeds in which only orders get lost, so that the truth says just when each must be named.
func (w *World) isPunctual() bool { return w.seed%20 == 5 }

// always is for what holds through a whole seed, or not at all.
func (w *World) always(t trouble) bool { return w.odds[t] == 1 }

func (w *World) happens(t trouble) bool { return !w.calm && w.random.Float64() < w.odds[t] }

func pick[T any](w *World, choices ...T) T { return choices[w.random.IntN(len(choices))] }
