package freebit

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"reconciler/internal/config"

	"github.com/google/go-cmp/cmp"

	"reconciler"
)

// plainServer records raw calls, logs everyone in, and leaves orders to a handler.
type plainServer struct {
	*httptest.Server
	mu             sync.Mutex
	logins, orders []string
}

func startServer(t *testing.T, order http.HandlerFunc) (*plainServer, *Client) {
	t.Helper()
	s := &plainServer{}
	s.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		call := fmt.Sprint(r.Method, " ", r.URL, " ", r.Header.Get("Content-Type"), " ", string(body))
		s.mu.Lock()
		if r.URL.Path == config.DefaultLoginPath {
			s.logins = append(s.logins, call)
			say(w, fmt.Sprintf(`{"resultCode":"100","authKey":"KEY%d"}`, len(s.logins)))
			s.mu.Unlock()
			return
		}
		s.orders = append(s.orders, call)
		s.mu.Unlock()
		order(w, r)
	}))
	t.Cleanup(s.Close)
	client := NewClient(config.API{
		URL: s.URL + "/", LoginPath: config.DefaultLoginPath, OEMID: "id", OEMKey: "k&y", Version: "2",
		Timeout: 10 * time.Second,
	})
	if err := client.Login(t.Context()); err != nil {
		t.Fatal(err)
	}
	return s, client
}

func (s *plainServer) calls() (logins, orders []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.logins, s.orders
}

func say(w io.Writer, body string) { _, _ = io.WriteString(w, body) }

func answering(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
		say(w, body)
	}
}

func posted(path, json string) string {
	return "POST /emptool/api/" + path + " application/x-www-form-urlencoded json=" + url.QueryEscape(json)
}

func TestEachOperationGoesOutExactlyAsSpecified(t *testing.T) {
	const master = "masterAccount=m@example.jp masterPassword=p+%41= "
	for _, c := range []struct {
		op          reconciler.Op
		words, want string
	}{
		{
			reconciler.OpESIM,
			portIn + master + "aladinOperated=20 contractLine=5G repAccount=08000000000 shipDate=20260401 deliveryCode=D1",
			posted("mvno/esim/addAcnt/",
				`{"authKey":"KEY1","aladinOperated":"20","masterAccount":"m@example.jp","masterPassword":"p+%41=",`+
					`"createType":"new","eid":"89049032000001000000000000000171",`+
					`"account":"09000000001","simKind":"E0","contractLine":"5G","repAccount":"08000000000","addKind":"M",`+
					`"mnp":{"reserveNumber":"1122334455","lastnameKanji":"髙﨑",`+
					`"firstnameKanji":"花子","lastnameZenKana":"タカサキ","firstnameZenKana":"ハナコ","gender":"W","birthday":"19850412"},`+
					`"shipDate":"20260401","planCode":"P_1","deliveryCode":"D1"}`),
		},
		{reconciler.OpESIM, reissue, posted("mvno/esim/addAcnt/",
			`{"authKey":"KEY1","eid":"89049032000001000000000000000171","account":"09000000001","addKind":"R",`+
				`"reissue":{"oldProductNumber":"AX0000000000001"}}`)},
		{
			reconciler.OpSemiBlack, semiBlack + "tempAccount=09000000002 mnp.method=20 globalIp=20",
			posted("mvno/semiblack/addAcnt/",
				`{"authKey":"KEY1","createType":"new","account":"09000000001","tempAccount":"09000000002",`+
					`"productNumber":"AX0000000000001","mnp":{"method":"20"},"shipDate":"20260410","globalIp":"20","planCode":"P"}`),
		},
		{
			reconciler.OpAccount, accounts + "startDate=20260501 relationCode=R-1 requestDatas.0.globalIp=20",
			posted("master/addAcnt/",
				`{"authKey":"KEY1","startDate":"20260501","createType":"new","relationCode":"R-1",`+
					`"requestDatas":[{"kind":"MVNO","account":"09000000001","planCode":"P","globalIp":"20"}]}`) + "&version=2",
		},
		{
			reconciler.OpContractLine, "account=09000000001 productNumber=AX0000000000001 contractLine=5G",
			posted("mvno/contractline/change/",
				`{"authKey":"KEY1","account":"09000000001","productNumber":"AX0000000000001","contractLine":"5G"}`),
		},
		{
			reconciler.OpVoiceOption,
			voice + "talkOption.voiceMail=10 talkOption.worldCall=10 talkOption.worldCallCreditLimit=5000 talkOption.worldWing=",
			posted("mvno/talkoption/addOrder/",
				`{"authKey":"KEY1","account":"09000000001","userConfirmed":"10","talkOption":{"voiceMail":"10","worldCall":"10",`+
					`"worldCallCreditLimit":"5000"},`+
					`"identificationData":{"lastnameZenKana":"ヲ・ａ＆","firstnameZenKana":"ハナコ","gender":"W","birthday":"1985/04/12"}}`),
		},
	} {
		server, client := startServer(t, answering(200, `{"resultCode":100}`))
		if answer, err := client.Send(t.Context(), orderOf(t, c.op, c.words)); err != nil ||
			answer.Verdict != reconciler.Accepted {
			t.Errorf("%s: %+v, %v", c.op, answer, err)
		}
		logins, orders := server.calls()
		if diff := cmp.Diff([]string{posted("authOem/", `{"oemId":"id","oemKey":"k\u0026y"}`), c.want},
			append(logins, orders...)); diff != "" {
			t.Errorf("%s: %s", c.op, diff)
		}
	}
}

func TestTheBodyDecidesWhateverTheHTTPStatus(t *testing.T) {
	for _, c := range []struct {
		status int
		body   string
		want   reconciler.Verdict
	}{
		{200, "\ufeff" + `{"resultCode":"100","status":{"message":"OK","statusCode":"200"}}`, reconciler.Accepted},
		{200, `{"resultCode":100,"status":"OK"}`, reconciler.Accepted},
		{200, `{"resultCode":371}`, reconciler.Rejected},
		{500, `{"resultCode":371}`, reconciler.Rejected},
		{400, `{"resultCode":777}`, reconciler.Unknown},
		{400, `{"resultCode":403}`, reconciler.Unknown}, // The 4xx of the specification are status codes.
		{200, `{"resultCode":306,"status":{"statusCode":"400"}}`, reconciler.Rejected},
		{200, `{"resultCode":777,"status":{"statusCode":404}}`, reconciler.Rejected},
		{200, `{"resultCode":410,"status":{"statusCode":"500"}}`, reconciler.Unknown},
		{200, `{"resultCode":900,"status":{"statusCode":"400"}}`, reconciler.Unknown},
		{200, `{"resultCode":101}`, reconciler.Unknown}, // Only voice-option has it.
		{200, `{"resultCode":100,"status":{"statusCode":500}}`, reconciler.Unknown},
		{200, `{"resultCode":19850412}`, reconciler.Unknown},
		{200, `{"resultCode":100`, reconciler.Unknown},
		{200, `{"resultCode":100,"x":"` + strings.Repeat("x", maxAnswer) + `"}`, reconciler.Unknown},
		{307, ``, reconciler.Unknown},
	} {
		server, client := startServer(t, answering(c.status, c.body))
		answer, _ := client.Send(t.Context(), orderOf(t, reconciler.OpESIM, newLine))
		if _, orders := server.calls(); answer.Verdict != c.want || len(orders) != 1 {
			t.Errorf("%d %.80s: got %+v after %d calls, want %s after 1", c.status, c.body, answer, len(orders), c.want)
		}
	}
}

func TestARefusedKeyGetsOneNewLoginAndOneResend(t *testing.T) {
	for _, code := range []string{"205", "228"} {
		server, client := startServer(t, answering(403, `{"resultCode":`+code+`}`))
		answer, err := client.Send(t.Context(), orderOf(t, reconciler.OpESIM, newLine))
		logins, orders := server.calls()
		if answer.Verdict != reconciler.Unsent || err == nil || len(logins) != 2 || len(orders) != 2 ||
			!strings.Contains(orders[1], "KEY2") {
			t.Errorf("%s: %+v, %v, after %d logins and %q", code, answer, err, len(logins), orders)
		}
	}
}

func TestAnOrderThatNeverHadAConnectionIsUnsent(t *testing.T) {
	server, client := startServer(t, nil)
	untrusted := httptest.NewTLSServer(http.NotFoundHandler())
	defer untrusted.Close()
	server.Close()
	for _, address := range []string{server.URL, untrusted.URL} {
		client.settings.URL = address
		if answer, _ := client.Send(t.Context(),
			orderOf(t, reconciler.OpESIM, newLine)); answer.Verdict != reconciler.Unsent {
			t.Errorf("%s: %+v", address, answer)
		}
	}
}

func TestEachAccountKeepsItsOwnResultButNoEcho(t *testing.T) {
	_, client := startServer(t, answering(500, `{"resultCode":"212","responseDatas":[
		{"kind":"MVNO","account":"09000000001","resultCode":212,"ipv4":"192.0.2.1","ipv6":"hunter2"},
		{"kind":"hunter2","account":"hunter2","resultCode":"208"}]}`))
	answer, _ := client.Send(t.Context(), orderOf(t, reconciler.OpAccount, accounts+"masterPassword=hunter2"))
	want := []reconciler.AccountResult{
		{Kind: "MVNO", Account: "09000000001", ResultCode: "212", IPv4: "192.0.2.1"},
		{ResultCode: "208"},
	}
	if diff := cmp.Diff(want, answer.Accounts); diff != "" {
		t.Error(diff)
	}
}

// FuzzAnswers checks that no answer is taken for an acceptance without its code, and that none can plant a secret.
func FuzzAnswers(f *testing.F) {
	f.Add([]byte(`{"resultCode":100,"status":{"message":"hunter2","statusCode":"200"}}`))
	f.Add([]byte(
		`{"resultCode":"212","responseDatas":[{"kind":"hunter2","account":"hunter2","ipv6":"::1%hunter2",` +
			`"resultCode":"hunter2"},7]}`))
	f.Add([]byte(`<html>hunter2`))
	order := orderOf(f, reconciler.OpAccount, accounts+"masterPassword=hunter2")
	f.Fuzz(func(t *testing.T, body []byte) {
		response, ok := parseResponse(body)
		if !ok {
			return
		}
		answer := response.answer(order)
		if answer.Verdict == reconciler.Accepted && answer.Code != "100" || strings.Contains(fmt.Sprint(answer), "hunter2") {
			t.Errorf("got %+v", answer)
		}
	})
}

func TestAllWhoWaitForALoginShareOneTry(t *testing.T) {
	const callers = 6
	var logins atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		logins.Add(1)
		_, _ = io.Copy(io.Discard, r.Body) // Only then does the server notice that the caller has left.
		<-r.Context().Done()
	}))
	defer server.Close()
	client := NewClient(config.API{URL: server.URL, LoginPath: config.DefaultLoginPath, Timeout: time.Second})
	var waiting sync.WaitGroup
	for range callers {
		waiting.Go(func() {
			if client.EnsureLogin(t.Context()) == nil {
				t.Error("a login that hung has worked")
			}
		})
	}
	if waiting.Wait(); logins.Load() != 1 {
		t.Errorf("%d callers made %d logins", callers, logins.Load())
	}
}
