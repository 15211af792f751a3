package source_test

import "testing"

func TestPanelsUnderFirstRules(t *testing.T) {
	annual := "worker,firm,year\n2,B,2019\n1,B,2020\n1,A,2018\n1,A,2019\n1,A,2019\n3,A,2018\n3,,2019\n3,A,2020\n"
	quarters := "roster 1 A 2019-10-01; separation 1 A 2020-01-01; hire 1 B 2020-01-01"
	examples := []example{
		{name: "annual", file: annual, printed: "unemployment and search rates from it mean little",
			events: "roster 1 A 2018-01-01; separation 1 A 2020-01-01; hire 1 B 2020-01-01; hire 2 B 2019-01-01; " +
				"separation 2 B 2020-01-01; roster 3 A 2018-01-01; separation 3 A 2019-01-01; hire 3 A 2020-01-01"},
		{name: "quarters", file: "worker,firm,period\n1,A,2019Q4\n1,B,Q1 2020\n", events: quarters},
		{name: "quarter apart", file: "worker,firm,year,quarter\n1,A,2019,4\n1,B,2020,Q1\n", events: quarters},
		{
			name: "dates", file: "worker,firm,date\n1,A,2019-10-01\n1,B,2020-01-01\n", args: "--column period=date",
			events: quarters,
		},
		{
			name: "missing year", file: "worker,firm,year\n1,A,2017\n1,A,2018\n1,A,2020\n",
			events: "roster 1 A 2017-01-01", printed: "no rows between its periods 2018-01-01 and 2020-01-01",
		},
		{
			name: "bad period", file: "worker,firm,period\n1,A,2019Q5\n",
			also: "reject 2: period is not a year or a quarter",
		},
	}
	for i := range examples {
		examples[i].args += " --rules 1"
	}
	check(t, examples)
}

func TestReturns(t *testing.T) {
	const march = " in 2024-03-01"
	check(t, []example{
		{
			name: "a list", file: "worker,firm,period,revision\n1,A,2024-03,2\n2,,2024-03,2\n",
			args:   "--reported 2024-04-09",
			events: "spell roster 1 A 2024-03-01 reported 2024-04-09" + march, printed: "rates from it mean little",
		},
		{
			name:    "with dates",
			file:    "period,id,worker,firm,start,end\n2024-03,x,1,A,2024-03-05,\n2024-03,y,2,A,,2024-02-29\n",
			events:  "spell 1 A 2024-03-05" + march + "; spell roster 2 A 2024-02-29 until 2024-02-29" + march,
			printed: "listed   2 jobs",
		},
		{
			name: "under rules 1", file: "period,worker,firm,start\n2024-03,1,A,2024-03-05\n", args: "--rules 1",
			events: "spell 1 A 2024-03-05",
		},
		{
			name: "a period of pay", file: "period,worker,firm,start\nweekly,1,A,2024-03-05\n",
			events: "spell 1 A 2024-03-05",
		},
		{
			name: "one month of older jobs", file: "year,month,worker,firm,start\n2024,3,1,A,2020-01-31\n",
			events: "spell 1 A 2020-01-31" + march, printed: "periodic lists of staff",
		},
		{
			name: "a job recurs", file: "year,worker,firm,start\n2023,1,A,2023-05-01\n2024,1,A,2023-05-01\n",
			events: "spell 1 A 2023-05-01 in 2023-01-01; spell 1 A 2023-05-01 in 2024-01-01",
		},
		{
			name:   "the fiscal year of the start",
			file:   "year,worker,firm,start\n2023,1,A,2022-11-01\n2024,2,A,2023-11-01\n",
			events: "spell 1 A 2022-11-01; spell 2 A 2023-11-01", printed: `ignored  "year"`,
		},
	})
}
