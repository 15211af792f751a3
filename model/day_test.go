package model

import (
	"strings"
	"testing"
	"time"
)

func TestDaysAgreeWithTheStandardCalendar(t *testing.T) {
	want := MinDay
	for at := time.Date(1800, 1, 1, 0, 0, 0, 0, time.UTC); at.Year() < 2200; at = at.AddDate(0, 0, 1) {
		if got := DayOf(at); got != want || !got.Time().Equal(at) {
			t.Fatalf("DayOf(%s) = %d (%s), want %d", at, got, got, want)
		}
		want++
	}
	if want-1 != MaxDay {
		t.Errorf("2199-12-31 is day %d, MaxDay is %d", want-1, MaxDay)
	}
	for _, bad := range [][3]int{
		{1900, 2, 29}, {2023, 2, 29}, {2024, 2, 30}, {2024, 4, 31}, {2024, 13, 1}, {2024, 1, 0}, {0, 1, 1},
	} {
		if day, ok := Date(bad[0], time.Month(bad[1]), bad[2]); ok {
			t.Errorf("Date(%v) = %s, want no such day", bad, day)
		}
	}
}

func TestValidateNamesTheFieldAndQuotesNoID(t *testing.T) {
	day, _ := Date(2024, 1, 1)
	for want, change := range map[string]func(*Event){
		"worker is empty":     func(e *Event) { e.Worker = "" },
		"worker is 600 bytes": func(e *Event) { e.Worker = strings.Repeat("secret", 100) },
		"firm is not valid":   func(e *Event) { e.Firm = "\xff" },
		"firm is empty":       func(e *Event) { e.Firm = "" },
		"type is missing":     func(e *Event) { e.Type = 0 },
		"date is empty":       func(e *Event) { e.Date = 0 },
		"check the year":      func(e *Event) { e.Date = MaxDay + 1 },
		"before the start":    func(e *Event) { e.End = day - 1 },
		"on a separation":     func(e *Event) { e.Type, e.End = Separation, day },
	} {
		event := Event{Worker: "secret", Firm: "f", Type: Hire, Date: day}
		change(&event)
		if err := event.Validate(); err == nil || !strings.Contains(err.Error(), want) ||
			strings.Contains(err.Error(), "secret") {
			t.Errorf("got %v, want an error with %q and no id", err, want)
		}
	}
	if err := (&Event{Worker: "w", ID: "7", Cancelled: true}).Validate(); err != nil {
		t.Errorf("cancellation by id alone: %v", err)
	}
}
