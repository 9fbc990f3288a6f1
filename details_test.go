package reconciler

import "testing"

func TestComparedValuesFollowComparedFields(t *testing.T) {
	d := Details{EID: "0", Account: "1", AddKind: "2", SIMKind: "3", ContractLine: "4", PlanCode: "5", DeliveryCode: "6"}
	for i, value := range d.compared() {
		if value != d.Value(comparedFields[i]) {
			t.Errorf("value %d is not that of %s", i, comparedFields[i])
		}
	}
}
