package demo_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/cli/command"
)

const patience = 3 * time.Minute // for a whole test, on a loaded machine

// browser is a tab of headless Chromium.
type browser struct {
	*testing.T
	ctx context.Context
}

// newBrowser fails the test, when it ends, for each warning or error in the browser's
// console that holds none of the expected texts.
func newBrowser(t *testing.T, expected ...string) browser {
	if os.Getenv("LABORFLOW_TEST_BROWSER") != "1" {
		t.Skip("set LABORFLOW_TEST_BROWSER=1, with chromium on the PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU, chromedp.WindowSize(1280, 900),
		chromedp.WSURLReadTimeout(patience),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, expire := context.WithTimeout(context.Background(), patience)
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	var listening sync.WaitGroup
	t.Cleanup(func() {
		closeTab()
		quit()
		expire()
		listening.Wait()
	})
	messages := chromedp.Console(ctx)
	listening.Go(func() {
		for m, err := range messages {
			if err != nil {
				return
			}
			if m.Type != "debug" && m.Type != "info" &&
				!slices.ContainsFunc(expected, func(text string) bool { return strings.Contains(m.Text, text) }) {
				t.Errorf("browser console: %s (%s)", m, m.URL)
			}
		}
	})
	return browser{t, ctx}
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

// until waits for a JavaScript condition.
func (b browser) until(condition string, args ...any) {
	b.Helper()
	condition = fmt.Sprintf(condition, args...)
	for page := ""; ; time.Sleep(50 * time.Millisecond) {
		// An error may only mean that the page is being loaded.
		if holds, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+condition+")")); holds {
			return
		}
		if b.ctx.Err() != nil {
			b.Fatalf("The page said:\n%s\nThis never held: %s", page, condition)
		}
		page, _ = chromedp.Run(b.ctx, chromedp.Evaluate[string]("document.body.innerText"))
	}
}

func element(selector, text string) string {
	return fmt.Sprintf("[...document.querySelectorAll(%q)].find(e => e.textContent.includes(%q))", selector, text)
}

func (b browser) see(selector, text string) { b.Helper(); b.until("%s", element(selector, text)) }

// press puts the focus on an element, and presses Enter.
func (b browser) press(selector, text string) {
	b.Helper()
	b.until("(e => (e?.focus(), e && e === document.activeElement))(%s)", element(selector, text))
	b.do(chromedp.KeyEvent(kb.Enter))
}

func (b browser) text(selector string) string {
	b.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](element(selector, "")+".textContent"))
	if err != nil {
		b.Fatal(err)
	}
	return text
}

// startDemo runs the real command, and returns its URL and a function that stops it.
func startDemo(t *testing.T, args ...string) (url string, stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	printed, stdout := io.Pipe()
	status := make(chan int, 1)
	go func() {
		env := cli.Env{Stdout: stdout, Stderr: t.Output(), Getenv: func(string) string { return "" }}
		status <- command.Laborflow(ctx, env, append([]string{"demo", "--listen", "127.0.0.1:0"}, args...))
		_ = stdout.Close()
	}()
	stop = sync.OnceFunc(func() {
		cancel()
		if got := <-status; got != 0 {
			t.Errorf("the demo ended with status %d", got)
		}
	})
	t.Cleanup(stop)
	line, err := bufio.NewReader(printed).ReadString('\n')
	if err != nil {
		t.Fatalf("the demo printed no URL: %v", err)
	}
	return strings.TrimSpace(strings.TrimPrefix(line, "The console is at ")), stop
}

func TestBrowserFollowsAClosure(t *testing.T) {
	b := newBrowser(t)
	b.do(chromedp.Navigate("about:blank")) // the browser is slow to start, and the demo does not wait
	url, _ := startDemo(t, "--interval", "700ms")
	defer b.do(chromedp.Navigate("about:blank"))

	b.do(chromedp.Navigate(url))
	b.see("h1", "Briefing")
	b.until(`document.querySelectorAll("flow-chart .line").length > 0`)
	b.until(`window.loadedOnce = true`)
	day := b.text(".lead")
	b.until(`window.loadedOnce && document.querySelector(".lead").textContent !== %q`, day)

	b.see(".alerts a", "has lost")
	b.press("header button", "Pause") // so that the list keeps its order under the keys
	b.see(".state", "Paused")
	b.press("main .alerts a", "has lost")
	b.see("h2", "Where they have gone")
	firm, _, _ := strings.Cut(b.text("h1"), " has lost")
	b.until(`(document.querySelector("[name=text]").focus(), true)`)
	b.do(chromedp.KeyEvent("<b>Rung."))
	b.press("button", "Acknowledge")
	b.see(".life", "acknowledged it: <b>Rung.")
	b.press("a", "Open the firm")
	b.see("h2", "Where workers come from and go")
	if got := b.text("h1"); got != firm {
		t.Errorf("the alert for %s led to %s", firm, got)
	}

	b.press(".side.unemployed a", "") // the firm that takes most of its leavers
	b.until(`document.querySelector("h1").textContent !== %q`, firm)
	firm = b.text("h1")
	b.press("a", "What if…")
	b.press("button", "Show the effect")
	b.see("#story", "If "+firm+" closes")
	b.see("table", "Struck")
	b.until(`(e => (e.focus(), e.querySelector("polyline")))(document.querySelector("flow-chart"))`)
	b.do(chromedp.KeyEvent(kb.Home + kb.ArrowRight))
	b.see(".reading", "Difference+")
	b.until(`location.hash.includes("day=")`)
	b.do(chromedp.Reload()) // the address alone gives the answer again, and updates resume
	b.see("#story", "If "+firm+" closes")

	b.do(chromedp.KeyEvent("/"))
	b.until(`document.activeElement.type === "search"`)
	b.do(chromedp.KeyEvent(firm))
	b.until(`location.hash.includes("q=") && document.querySelectorAll("tbody tr").length < 3`)
	b.see("tbody", firm)
	b.until(`window.typedOn = document.querySelector("#as-of input").value`)
	b.until(`window.typedOn !== document.querySelector("#as-of input").value`)
	b.until(`document.activeElement.value === %q`, firm) // a live update leaves the typing alone

	// A link that is followed while a live update is on its way wins, however slow the server.
	b.until(`(plain => window.fetch = async (url, options) => {
		const answer = await plain(url, options);
		if (String(url).includes("v1/firms") && !window.followed) (window.followed = %s).click();
		else if (location.hash.startsWith("#/market")) {
			await new Promise(done => setTimeout(done, 300));
			window.fetch = plain;
		}
		return answer;
	})(fetch)`, element("nav a", "Market"))
	b.see("h1", "The labour market")

	// The address, opened elsewhere once the days have moved on, shows the same figures.
	b.until(`location.hash.includes("day=") && (window.sent = [location.hash, ` +
		`document.querySelector(".tiles").textContent])`)
	b.until(`location.hash !== sent[0]`)
	b.until(`(history.pushState(null, "", sent[0]), dispatchEvent(new Event("hashchange")))`)
	b.see(".banner", "You are looking at")
	b.until(`document.querySelector(".tiles").textContent === sent[1]`)
	b.press("nav a", "Firms")
	b.until(`document.querySelector("main a.download")?.href.includes("run=")`)
	b.press(".banner a", "Go to the latest day")
	b.see(".state", "Live")

	b.do(chromedp.EmulateViewport(360, 740))
	for page, title := range map[string]string{
		"": "Briefing", "market": "The labour market", "incidents": "Incidents", "flows": "Flows",
		"indicators": "Quarterly",
		"published":  "Published", "alerts": "Alerts", "firms": "Firms", "firm?id=F0001": "", "groups": "Sectors",
		"what-if?sector=Retail&play=1":      "What if",
		"group?dimension=region&name=North": "North", "quality": "Data quality", "deliveries": "Deliveries",
		"guide": "Guide",
	} {
		b.until(`(document.querySelector("main").replaceChildren(), location.hash = %q)`, "#/"+page)
		b.see("main:has(.card) h1", title)
		b.until(`document.documentElement.scrollWidth <= 360`)
	}
}

func TestBrowserSignsInAndKeepsTextAsText(t *testing.T) {
	const token, id, name = "0123456789abcdef", `<script>/?#`, `<img src=x onerror=console.error(1)>`
	b := newBrowser(t, "status of 401", "status of 404", "ERR_CONNECTION_", "ERR_EMPTY_RESPONSE")
	dir := t.TempDir()
	for file, contents := range map[string]string{
		"token": token, "people.yaml": "[{name: pia, role: published, token: " + token + "-pia}]",
		"spells.csv": "worker,firm,start,end\n1," + id + ",2024-01-01,2024-02-01\n1,..,2024-02-05,\n2," + id +
			",2024-01-01,\n",
		"firms.csv": "firm,name,sector\n" + id + "," + name + "," + name + "\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, file), []byte(contents), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	url, stop := startDemo(t, filepath.Join(dir, "spells.csv"), "--directory", filepath.Join(dir, "firms.csv"),
		"--token-file", filepath.Join(dir, "token"), "--access-file", filepath.Join(dir, "people.yaml"))
	signIn := func(typed string) {
		b.until(`(document.querySelector("#token").focus(), true)`)
		b.do(chromedp.KeyEvent(typed + kb.Enter))
	}
	b.do(chromedp.Navigate(url + "/#/firms"))
	signIn("not the token")
	b.see("[role=alert]", "not the token")
	signIn(token)
	b.see("h1", "Firms") // the shared link survived
	b.see(".state", "Snapshot")
	b.press("tbody a", name)
	b.see("h1", name)
	b.until(`!document.querySelector("main img, main script")`)
	b.press(".moves a", "..")
	b.see("h1", "..")
	b.until(`location.hash = "#/firm?id=nobody"`)
	b.see("h1", "Not found")
	b.press("button", "Sign out")
	signIn(token + "-pia")
	b.see("h1", "Published tables")
	b.until(`document.querySelectorAll("nav a").length === 2`)
	b.press("button", "Sign out")
	signIn(token)
	b.see("h1", "Briefing")
	stop()
	b.see(".banner", "The server does not answer")
	b.see("h1", "Briefing")
}
