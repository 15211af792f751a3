package report

import (
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/tabular"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

func (r *Report) monthTable() tabular.Table {
	return tabular.Table{
		Name: "firm_months", Fill: r.monthRows,
		Columns: r.named(output.Columns{}.Of(output.Text, "firm", "month").Of(output.Date, "from", "to").
			Of(output.Int, "employed", "unemployed", "hires", "listed", "separations", "unmatched"), "name"),
	}
}

// monthRows gives, month by month, a row for every firm of the window, so that each series has no gaps.
func (r *Report) monthRows(rows output.Rows) {
	if r.Market.Firms == 0 {
		return
	}
	from := max(r.Window.Start()+1, r.Ledger.Market()[0].Day)
	stocks := r.Ledger.Stocks(from - 1)
	for from <= r.AsOf {
		date := from.Time()
		to := min(r.AsOf, model.DayOf(date.AddDate(0, 1, 1-date.Day()))-1)
		period := []string{date.Format("2006-01"), from.String(), to.String()}
		flows := r.Ledger.Flows(from-1, to)
		for firm, id := range r.Firms() {
			f, net := &flows[firm], flows[firm].Net()
			stock := ledger.Stock{
				Employed: stocks[firm].Employed + net.Employed, Unemployed: stocks[firm].Unemployed + net.Unemployed,
			}
			stocks[firm] = stock
			rows.Text(id)
			texts(rows, period...)
			for _, n := range [...]int32{
				stock.Employed, stock.Unemployed, f.Hires, f.Listed, f.Separations, f.Unmatched,
			} {
				rows.Int(int64(n))
			}
			r.names(rows, id)
			rows.EndRow()
		}
		from = to + 1
	}
}
