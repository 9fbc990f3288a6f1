package freebit

import (
	"sync"

	"reconciler"
)

// ContractLine moves a line between 4G and 5G (PA05-38).
type ContractLine struct {
	Account       string `json:"account,omitempty"`
	ProductNumber string `json:"productNumber,omitempty"`
	ContractLine  string `json:"contractLine,omitempty"`
}

// Op implements [Order].
func (*ContractLine) Op() reconciler.Op { return reconciler.OpContractLine }

// Details implements [Order].
func (l *ContractLine) Details() reconciler.Details {
	return reconciler.Details{Account: l.Account, ContractLine: l.ContractLine}
}

func (l *ContractLine) check(c *checker) {
	c.field("account", "201", l.Account).lineAccount()
	c.field("productNumber", "266", l.ProductNumber).productNumber()
	c.field("contractLine", "360", l.ContractLine).required().oneOf("4G", "5G")
}

var contractLineCodes = sync.OnceValue(func() codeTable {
	return newCodeTable(codeTable{
		"100": acceptedForLater,
		"201": wrongValue("account"),
		"266": wrongValue("productNumber"),
		"360": wrongValue("contractLine"),
		"361": {msg("code.line_type_unchanged"), remedy{
			next:   reconciler.NextNothing,
			advice: msg("code.nothing_needs_done"),
		}},
		"362": {msg("code.line_is_busy"), lineIsBusy},
	}, commonCodes)
})
