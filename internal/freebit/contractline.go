package freebit

import "reconciler"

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

var contractLineCodes = newCodeTable(codeTable{
	"100": acceptedForLater,
	"201": wrongValue("account"),
	"266": wrongValue("productNumber"),
	"360": wrongValue("contractLine"),
	"361": {t("the line is already of that type", "すでにその契約回線種別です"), t("Nothing needs to be done.", "対応は不要です。")},
	"362": {
		t("an earlier change of this line is still under way", "この回線は契約変更の処理中です"),
		t("A change takes about 30 minutes. Wait, then check whether this one is still needed.",
			"変更には約30分かかります。待ってから、まだ必要か確認してください。"),
	},
}, commonCodes)
