package laborflow_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/laborflow/laborflow"
	"github.com/laborflow/laborflow/model"
)

func Example() {
	ctx := context.Background()
	register, err := laborflow.Open("", laborflow.Directory("examples/sample/directory.csv"))
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = register.Close() }()
	if _, err := register.AddFiles(ctx, []string{"examples/sample/events.csv"}); err != nil {
		log.Fatal(err)
	}
	result, err := register.Cycle(ctx)
	if err != nil {
		log.Fatal(err)
	}
	market := result.Market()
	fmt.Println(result.AsOf(), market.Firms, "firms,", market.Employed, "employed")
	for _, a := range result.Alerts() {
		if a.Kind == "mass_separation" {
			fmt.Println(a.Kind, "at", a.Name)
		}
	}
	// Output:
	// 2024-12-31 60 firms, 2337 employed
	// mass_separation at Cranemead Joinery Group
}

func ExampleRegister_Add() {
	ctx := context.Background()
	day := func(month time.Month, day int) model.Day {
		return model.DayOf(time.Date(2024, month, day, 0, 0, 0, 0, time.UTC))
	}
	register, err := laborflow.Open("", laborflow.AsOf(day(time.March, 31)))
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = register.Close() }()
	err = register.Add(ctx,
		model.Event{Type: model.Hire, Worker: "w1", Firm: "mill", Date: day(time.March, 4)},
		model.Event{Type: model.Roster, Worker: "w1", Firm: "bakery", Date: day(time.January, 1)},
		model.Event{Type: model.Roster, Worker: "w2", Firm: "bakery", Date: day(time.January, 1)},
		model.Event{Type: model.Separation, Worker: "w1", Firm: "bakery", Date: day(time.February, 10)},
	)
	if err != nil {
		log.Fatal(err)
	}
	result, err := register.Cycle(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for firm := range result.Firms() {
		fmt.Printf("%s: %d employed, %d hired, %d left\n", firm.Firm, firm.Employed, firm.Hires, firm.Separations)
	}
	// Output:
	// bakery: 1 employed, 0 hired, 1 left
	// mill: 1 employed, 1 hired, 0 left
}
