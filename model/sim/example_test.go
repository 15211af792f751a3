package sim_test

import (
	"fmt"
	"log"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
)

func ExampleEconomy_Plant() {
	economy, err := sim.New(sim.Config{Seed: 1, Firms: 200, Workers: 5000})
	if err != nil {
		log.Fatal(err)
	}
	economy.Run(366)
	if err := economy.Plant(sim.Shock{Kind: sim.Closure, Firm: "F0001"}); err != nil {
		log.Fatal(err)
	}
	economy.Step(func(model.Event) {})
	fmt.Println(economy.Today(), economy.Firms()[0].Employed)
	// Output: 2021-01-01 0
}
