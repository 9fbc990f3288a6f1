package match

import (
	"strconv"

	"reconciler"
)

// A double can be on another EID. So Decide must be given all the keys that share a line at once.

// LineNumbersOf lists what a row can share with the result of a double. See [LineNumbers].
func LineNumbersOf(n *reconciler.Notification) [2]int64 {
	switch {
	case n.Outcome != reconciler.Success:
		return [2]int64{}
	case n.AddKind == reconciler.AddPortIn, n.AddKind == reconciler.AddReissue: // Its number is not a new one.
		return LineNumbers("", n.ICCID)
	}
	return LineNumbers(n.Account, n.ICCID)
}

// LineNumbers turns a line's phone number and ICCID into integers, which take little room. 0 means that there is none.
func LineNumbers(account, iccid string) [2]int64 {
	return [2]int64{lastDigits(account), lastDigits(realICCID(iccid))}
}

// realICCID drops a placeholder such as "-" or "0000", which every row of a file may have.
func realICCID(iccid string) string {
	if len(iccid) < 18 || iccid[:2] != "89" {
		return ""
	}
	return iccid
}

func lastDigits(number string) int64 {
	const fitInAnInteger = 18
	for number != "" && (number[len(number)-1] < '0' || number[len(number)-1] > '9') {
		number = number[:len(number)-1]
	}
	if number == "" {
		return 0
	}
	digits, _ := strconv.ParseInt(number[max(0, len(number)-fitInAnInteger):], 10, 64) // Anything else counts as none.
	return digits
}
