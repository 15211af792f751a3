package report

import (
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/tabular"
)

func (r *Report) nowcastTables() []tabular.Table {
	firms, groups := output.Columns{}.Of(output.Text, "firm"), output.Columns{}.Of(output.Text, "dimension", "group")
	for _, figure := range []string{"employed", "unemployed", "hires", "separations"} {
		firms = firms.Of(output.Int, figure, figure+"_lo", figure+"_hi", figure+"_counted")
		groups = groups.Of(output.Float, figure, figure+"_lo", figure+"_hi").Of(output.Int, figure+"_counted")
	}
	return []tabular.Table{
		{Name: "nowcast", Fill: r.nowcastRows, Columns: r.named(firms.Of(output.Text, "basis"), "name")},
		{Name: "group_nowcast", Fill: r.groupNowcastRows, Columns: groups.Of(output.Text, "basis")},
		{
			Name: "revisions", Fill: r.revisionRows,
			Columns: output.Columns{}.Of(output.Text, "month", "edition").Of(output.Date, "known").
				Of(output.Int, "employed", "unemployed", "hires", "separations"),
		},
	}
}

func (r *Report) nowcastRows(rows output.Rows) {
	for firm, id := range r.Firms() {
		rows.Text(id)
		for _, e := range r.Nowcast.Firm(firm).All() {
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

func (r *Report) groupNowcastRows(rows output.Rows) {
	for _, g := range r.Groups() {
		texts(rows, string(g.Dimension), g.Name)
		for _, e := range g.Nowcast.All() {
			rows.Float(e.Mean)
			rows.Float(e.Lo)
			rows.Float(e.Hi)
			rows.Int(e.Counted)
		}
		rows.Text(string(r.Nowcast.Basis))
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
