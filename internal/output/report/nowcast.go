package report

import (
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/tabular"
	"github.com/laborflow/laborflow/model/nowcast"
)

func (r *Report) nowcastTables() []tabular.Table {
	firms := output.Columns{}.Of(output.Text, "firm")
	for _, figure := range []string{"employed", "unemployed", "hires", "separations"} {
		firms = firms.Of(output.Int, figure, figure+"_lo", figure+"_hi", figure+"_counted")
	}
	return []tabular.Table{
		{Name: "nowcast", Fill: r.nowcastRows, Columns: r.named(firms.Of(output.Text, "basis"), "name")},
		{
			Name: "revisions", Fill: r.revisionRows,
			Columns: output.Columns{}.Of(output.Text, "month", "edition").Of(output.Date, "known").
				Of(output.Int, "employed", "unemployed", "hires", "separations"),
		},
	}
}

func (r *Report) nowcastRows(rows output.Rows) {
	for firm, id := range r.Firms() {
		f := r.Nowcast.Firm(firm)
		rows.Text(id)
		for _, e := range [...]nowcast.Estimate{f.Employed, f.Unemployed, f.Hires, f.Separations} {
			rows.Int(int64(e.Mean))
			rows.Int(int64(e.Lo))
			rows.Int(int64(e.Hi))
			rows.Int(e.Counted)
		}
		rows.Text(string(r.Nowcast.Basis))
		r.names(rows, id)
		rows.EndRow()
	}
}

func (r *Report) revisionRows(rows output.Rows) {
	for _, release := range r.Revisions() {
		rows.Text(release.Month)
		rows.Text(string(release.Edition))
		rows.Text(release.Known.String())
		for _, n := range [...]int64{release.Employed, release.Unemployed, release.Hires, release.Separations} {
			rows.Int(n)
		}
		rows.EndRow()
	}
}
