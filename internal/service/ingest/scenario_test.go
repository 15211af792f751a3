package ingest_test

import (
	"testing"

	"github.com/laborflow/laborflow/internal/testkit/script"
)

func TestScenarios(t *testing.T) { script.Services(t) }
