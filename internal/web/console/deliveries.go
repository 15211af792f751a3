package console

import "github.com/laborflow/laborflow/internal/stage/cycle"

// deliveryList lists the named loads from the latest.
func deliveryList(q *request) (any, error) {
	list := q.Deliveries
	return newTable("deliveries", len(list), func(i int) cycle.Delivery { return list[len(list)-1-i] }), nil
}
