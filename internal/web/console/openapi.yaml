openapi: 3.0.3
info:
  title: Laborflow
  version: "1"
  description: |
    The figures behind the console. Each answer comes from one run, which it names.
    Later releases may add routes, fields and values; ignore those that you do not know.

    "Unemployed" means out of registered work for less than the search limit, which is
    not the ILO measure. Counts and rates are over the window unless a route says otherwise.
    Firms' figures are confidential.
servers:
  - url: /
security:
  - token: []
  - {}

paths:
  /healthz:
    get:
      operationId: getHealth
      summary: Whether the process answers.
      security: []
      responses:
        "200": {description: It does.}
  /readyz:
    get:
      operationId: getReadiness
      summary: Whether there is a result to serve.
      security: []
      responses:
        "200": {description: There is.}
        "503": {description: There is not. The reason is given only with credentials.}
  /v1/openapi.yaml:
    get:
      operationId: getDescription
      summary: This file.
      responses:
        "200": {description: The description., content: {text/plain: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/status:
    get:
      operationId: getStatus
      summary: The latest run, and how fresh it is. It answers before the first run too.
      parameters:
        - $ref: "#/components/parameters/run"
      responses:
        "200": {description: The status., content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/market:
    get:
      operationId: getMarket
      summary: The totals of all firms.
      parameters:
        - $ref: "#/components/parameters/run"
      responses:
        "200":
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                required: [run, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  data: {$ref: "#/components/schemas/Market"}
        default: {$ref: "#/components/responses/Error"}
  /v1/history:
    get:
      operationId: listHistory
      summary: Stocks and flows by period, from the earliest.
      description: Give at most one of firm and the groups; with none, the answer is for the market.
      parameters:
        - $ref: "#/components/parameters/firm"
        - $ref: "#/components/parameters/sector"
        - $ref: "#/components/parameters/region"
        - name: step
          in: query
          description: Calendar months, weeks from Monday, or days.
          schema: {type: string, enum: [month, week, day], default: month}
        - name: days
          in: query
          description: How far back to go. For a firm or a group, the history stops at the days held in memory.
          schema: {type: integer, minimum: 1, maximum: 36500, default: 730}
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Period"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/forecasts:
    get:
      operationId: listForecasts
      summary: Forecasts, from the shortest horizon.
      description: Give at most one of firm and the groups; with none, the answer is for the market.
      parameters:
        - $ref: "#/components/parameters/firm"
        - $ref: "#/components/parameters/sector"
        - $ref: "#/components/parameters/region"
        - $ref: "#/components/parameters/size_band"
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Forecast"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/forecast-path:
    get:
      operationId: listForecastPath
      summary: Forecasts for each month up to the longest horizon, through those of the horizons.
      description: Give at most one of firm and the groups; with none, the answer is for the market.
      parameters:
        - $ref: "#/components/parameters/firm"
        - $ref: "#/components/parameters/sector"
        - $ref: "#/components/parameters/region"
        - $ref: "#/components/parameters/size_band"
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Forecast"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/track-record:
    get:
      operationId: listTrackRecord
      summary: How past forecasts on this register fared.
      parameters:
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Score"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/firms:
    get:
      operationId: listFirms
      summary: The firms with any stock or flow in the window.
      description: In sort, net is hires less separations, and steady_gap is steady_employed less employed. Ties go by id.
      parameters:
        - name: q
          in: query
          description: Up to 12 words that the name or id must all hold, in any case and with or without accents. A firm with exactly this id comes first.
          schema: {type: string}
        - $ref: "#/components/parameters/sector"
        - $ref: "#/components/parameters/region"
        - $ref: "#/components/parameters/size_band"
        - name: imbalance
          in: query
          description: Only firms with a firing imbalance or mass separation alert in this direction.
          schema: {type: string, enum: [any, growing, shrinking]}
        - name: alerting
          in: query
          description: Only firms with, or without, a firing alert.
          schema: {type: boolean}
        - name: sort
          in: query
          description: A figure to sort by, with a minus before it for descending order.
          schema: {type: string, enum: [employed, -employed, unemployed, -unemployed, hires, -hires, separations, -separations, net, -net, steady_employed, -steady_employed, steady_gap, -steady_gap, name, -name, firm, -firm], default: -employed}
        - $ref: "#/components/parameters/horizon_days"
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/FirmRow"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/firms/{firm}:
    get:
      operationId: getFirm
      summary: One firm.
      parameters:
        - name: firm
          in: path
          required: true
          description: The firm's id, percent-encoded.
          schema: {type: string}
        - name: id
          in: query
          description: The id, in place of that in the path, for one that a client or proxy would alter there, such as a full stop.
          schema: {type: string}
        - $ref: "#/components/parameters/run"
      responses:
        "200":
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                required: [run, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  data: {$ref: "#/components/schemas/Firm"}
        default: {$ref: "#/components/responses/Error"}
  /v1/rates:
    get:
      operationId: listRates
      summary: A firm's three rates, and the evidence for each.
      parameters:
        - name: firm
          in: query
          required: true
          description: The firm's id.
          schema: {type: string}
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Rate"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/moves:
    get:
      operationId: listMoves
      summary: The other firms that a firm's workers came from or went to.
      parameters:
        - name: firm
          in: query
          required: true
          description: The firm's id.
          schema: {type: string}
        - name: sort
          in: query
          description: A figure to sort by, with a minus before it for descending order.
          schema: {type: string, enum: [moves, -moves, moves_in, -moves_in, moves_out, -moves_out], default: -moves}
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Move"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/groups:
    get:
      operationId: listGroups
      summary: The sectors, regions and size bands that have firms. Nothing is suppressed.
      parameters:
        - name: dimension
          in: query
          description: Only groups of this kind.
          schema: {type: string, enum: [sector, region, size_band]}
        - name: name
          in: query
          description: Only the group of this name.
          schema: {type: string}
        - name: sort
          in: query
          description: A figure to sort by, with a minus before it for descending order.
          schema: {type: string, enum: [name, -name, firms, -firms, employed, -employed, unemployed, -unemployed, net, -net, hire_rate, -hire_rate, separation_rate, -separation_rate, alerts_firing, -alerts_firing], default: name}
        - $ref: "#/components/parameters/horizon_days"
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Group"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/alerts:
    get:
      operationId: listAlerts
      summary: Firing alerts from the most urgent, then ended ones from the latest.
      description: Give at most one of firm, sector and region. A group's alerts include those of its firms.
      parameters:
        - name: status
          in: query
          description: Only alerts in this stage; ended is resolved or retracted.
          schema: {type: string, enum: [firing, resolved, retracted, ended]}
        - name: kind
          in: query
          description: Only alerts of this kind.
          schema: {type: string, enum: [imbalance, market_imbalance, mass_separation, successor, feed]}
        - name: severity
          in: query
          description: Only alerts of this severity.
          schema: {type: string, enum: [info, warning, critical]}
        - $ref: "#/components/parameters/firm"
        - $ref: "#/components/parameters/sector"
        - $ref: "#/components/parameters/region"
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Alert"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/alerts/{alert}:
    get:
      operationId: getAlert
      summary: The latest episode of one alert.
      parameters:
        - name: alert
          in: path
          required: true
          description: The alert's id.
          schema: {type: string}
        - $ref: "#/components/parameters/run"
      responses:
        "200":
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                required: [run, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  data: {$ref: "#/components/schemas/Alert"}
        default: {$ref: "#/components/responses/Error"}
  /v1/destinations:
    get:
      operationId: listDestinations
      summary: Where an alert's leavers are likely to go, or the successor that they went to.
      parameters:
        - name: alert
          in: query
          required: true
          description: The alert's id.
          schema: {type: string}
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Destination"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/flows:
    get:
      operationId: listFlows
      summary: "Moves between sectors or between regions, from the largest. Recalls are left out."
      parameters:
        - name: dimension
          in: query
          description: The groups; sector by default.
          schema: {type: string, enum: [sector, region]}
        - name: name
          in: query
          description: Only the flows from or to this group.
          schema: {type: string}
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Flow"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/reasons:
    get:
      operationId: listReasons
      summary: "Separations by reason, from the commonest."
      parameters:
        - $ref: "#/components/parameters/firm"
        - $ref: "#/components/parameters/sector"
        - $ref: "#/components/parameters/region"
        - $ref: "#/components/parameters/size_band"
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Reason"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/indicators:
    get:
      operationId: listIndicators
      summary: "The indicators of each calendar quarter in the window, from the earliest."
      parameters:
        - $ref: "#/components/parameters/sector"
        - $ref: "#/components/parameters/region"
        - $ref: "#/components/parameters/size_band"
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Quarter"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/releases:
    get:
      operationId: listReleases
      summary: "The exports that an operator has released, from the latest. Every role may ask."
      responses:
        "200":
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                required: [data]
                properties:
                  data: {type: array, items: {$ref: "#/components/schemas/Release"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/releases/{release}/{table}:
    get:
      operationId: getReleasedTable
      summary: One table of a release. Every role may ask.
      parameters:
        - name: release
          in: path
          required: true
          description: The release's name.
          schema: {type: string}
        - name: table
          in: path
          required: true
          description: One of its tables.
          schema: {type: string}
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                required: [data]
                properties:
                  data: {$ref: "#/components/schemas/ReleasedTable"}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/incidents:
    get:
      operationId: listIncidents
      summary: "Alerts gathered by cause. Open incidents come first, from the most urgent."
      parameters:
        - name: status
          in: query
          description: "Waiting ones are open, and neither acknowledged nor silenced."
          schema: {type: string, enum: [open, waiting, ended]}
        - $ref: "#/components/parameters/firm"
        - $ref: "#/components/parameters/sector"
        - $ref: "#/components/parameters/region"
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Incident"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/incidents/{incident}:
    get:
      operationId: getIncident
      summary: "One incident, with what became of the leavers if a firm lost staff."
      parameters:
        - name: incident
          in: path
          required: true
          description: "The id of the incident, or of one of its alerts."
          schema: {type: string}
        - $ref: "#/components/parameters/run"
      responses:
        "200":
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                required: [run, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  data: {$ref: "#/components/schemas/Incident"}
        default: {$ref: "#/components/responses/Error"}
  /v1/incidents/{incident}/notes:
    post:
      operationId: addNote
      summary: "Acknowledge, annotate or silence an incident. Only an operator may silence."
      parameters:
        - name: incident
          in: path
          required: true
          description: "The id of the incident, or of one of its alerts."
          schema: {type: string}
        - $ref: "#/components/parameters/run"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/NewNote"}
            example: {action: comment, text: The firm confirms it.}
      responses:
        "200":
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                required: [run, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  data: {$ref: "#/components/schemas/Incident"}
        default: {$ref: "#/components/responses/Error"}
  /v1/briefing:
    get:
      operationId: getBriefing
      summary: "What has changed over a week or a month, in sentences."
      parameters:
        - name: period
          in: query
          description: How far back to look; a week by default.
          schema: {type: string, enum: [week, month]}
        - $ref: "#/components/parameters/run"
      responses:
        "200":
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                required: [run, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  data: {$ref: "#/components/schemas/Briefing"}
        default: {$ref: "#/components/responses/Error"}
  /v1/briefing.html:
    get:
      operationId: getBriefingPage
      summary: The same as one printable page.
      parameters:
        - {name: period, in: query, schema: {type: string, enum: [week, month], default: week}}
        - $ref: "#/components/parameters/run"
      responses:
        "200": {description: The page., content: {text/html: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/nowcast:
    get:
      operationId: getNowcast
      summary: The figures as they should stand once the late reports are in.
      parameters:
        - $ref: "#/components/parameters/firm"
        - $ref: "#/components/parameters/sector"
        - $ref: "#/components/parameters/region"
        - $ref: "#/components/parameters/size_band"
        - $ref: "#/components/parameters/run"
      responses:
        "200":
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                required: [run, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  data: {$ref: "#/components/schemas/Nowcast"}
        default: {$ref: "#/components/responses/Error"}
  /v1/revisions:
    get:
      operationId: listRevisions
      summary: "Each month's counts as they were first known, later, and now."
      parameters:
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Revision"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/quality:
    get:
      operationId: getQuality
      summary: Counts of all that was received.
      parameters:
        - $ref: "#/components/parameters/run"
      responses:
        "200":
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                required: [run, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  data: {$ref: "#/components/schemas/Quality"}
        default: {$ref: "#/components/responses/Error"}
  /v1/quality/rejects:
    get:
      operationId: listRejects
      summary: Rejected reports by the field at fault.
      parameters:
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Reject"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/quality/lateness:
    get:
      operationId: listLateness
      summary: Events by the time from their date to their receipt.
      parameters:
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Lateness"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/quality/days:
    get:
      operationId: listDeliveries
      summary: Counts for the latest days of receipt, from the latest.
      parameters:
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Delivery"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/deliveries:
    get:
      operationId: listLoads
      summary: The named loads that the register holds, from the latest, with what each changed.
      parameters:
        - $ref: "#/components/parameters/run"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: A page of the list.
          content:
            application/json:
              schema:
                type: object
                required: [run, page, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  page: {$ref: "#/components/schemas/Page"}
                  data: {type: array, items: {$ref: "#/components/schemas/Load"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/what-if:
    post:
      operationId: playWhatIf
      summary: Play shocks through the network. It changes nothing.
      description: Two run at a time, for at most 30 seconds each.
      parameters:
        - $ref: "#/components/parameters/format"
        - name: table
          in: query
          description: The table that format=csv gives.
          schema: {type: string, enum: [path, affected], default: path}
        - $ref: "#/components/parameters/run"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Scenario"}
            example: {shocks: [{kind: layoff, firms: [F0001], size: 0.3}]}
      responses:
        "200":
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                required: [run, data]
                properties:
                  run: {$ref: "#/components/schemas/Run"}
                  data: {$ref: "#/components/schemas/Outcome"}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token:
      type: http
      scheme: bearer
      description: The contents of --token-file. Without that setting no token is needed.

  responses:
    Error:
      description: |
        400 the request is wrong; 401 credentials are missing; 403 the host or the origin is foreign;
        404 no such firm, group or alert; 410 the run is no longer kept; 413 the body is too large;
        429 too much is under way; 503 there is no result yet, or a what-if took too long.
      content:
        application/json:
          schema:
            type: object
            required: [error]
            properties:
              error: {type: string, description: The cause and the remedy.}

  parameters:
    run:
      name: run
      in: query
      description: |
        The id of the run to answer from; by default the latest. An earlier one is kept for a while if it is being read.
        A date, such as 2024-06-30, asks for that day from all that is known now, and 2024-06-30@2024-07-02 from what
        was known on the second day. The first request for such a day takes as long as a run.
      schema: {type: string}
    offset:
      name: offset
      in: query
      description: The rows to skip.
      schema: {type: integer, minimum: 0, default: 0}
    limit:
      name: limit
      in: query
      description: The most rows to give. By default 100, or all as CSV.
      schema: {type: integer, minimum: 1, maximum: 1000}
    format:
      name: format
      in: query
      description: CSV has a column for each field but lists, and is safe to open in a spreadsheet.
      schema: {type: string, enum: [json, csv], default: json}
    firm:
      name: firm
      in: query
      description: A firm's id.
      schema: {type: string}
    sector:
      name: sector
      in: query
      description: A sector's name.
      schema: {type: string}
    region:
      name: region
      in: query
      description: A region's name.
      schema: {type: string}
    size_band:
      name: size_band
      in: query
      description: A band of staff on the as-of day, as /v1/market lists them.
      schema: {type: string}
    horizon_days:
      name: horizon_days
      in: query
      description: The horizon of the forecast in each row; by default the longest.
      schema: {type: integer}

  schemas:
    Run:
      type: object
      description: The run that an answer comes from.
      required: [id, as_of, published_at, state]
      properties:
        id: {type: string}
        as_of: {type: string, format: date}
        known_at: {type: string, format: date, description: "The last reporting day that it uses, if those are recorded."}
        past: {type: boolean, description: It was worked out for a past day.}
        published_at: {type: string, format: date-time}
        state: {$ref: "#/components/schemas/State"}
    State:
      type: string
      description: How the feed is doing now. With snapshot, no run will follow.
      enum: [current, catching_up, stale, snapshot]
    Page:
      type: object
      required: [total, offset, limit]
      properties:
        total: {type: integer, format: int64, description: The rows in the whole list.}
        offset: {type: integer, format: int64}
        limit: {type: integer, format: int64}
        next: {type: string, description: "The path and query of the next page, from the same run. Absent on the last."}
    Status:
      type: object
      required: [run, state, detail, lag_messages, interval_seconds, age_seconds, alerts_firing, warnings, notice, signed_in,
        version]
      properties:
        run: {allOf: [{$ref: "#/components/schemas/Run"}], nullable: true}
        state: {$ref: "#/components/schemas/State"}
        detail: {type: string, description: Why the state is not current.}
        lag_messages: {type: integer, format: int64, description: Input messages not yet counted.}
        interval_seconds: {type: number, format: double, description: "The time between runs, or 0 for a snapshot."}
        age_seconds: {type: number, format: double, description: Since the latest run was published.}
        today: {type: string, format: date, description: The calendar's date at the latest run.}
        first_day: {type: string, format: date, description: The register's first day.}
        last_day: {type: string, format: date, description: The as-of day of the latest run.}
        last_known: {type: string, format: date, description: Its known_at.}
        window_days: {type: integer, format: int64}
        alerts_firing: {type: integer, format: int64}
        warnings: {type: array, items: {type: string}, description: What a reader must know before acting on the figures.}
        notice: {type: string, description: Set when the data is simulated.}
        signed_in: {type: boolean, description: The request came with a browser session.}
        incidents_waiting: {type: integer, format: int64, description: Open ones that nobody has taken up.}
        notes: {type: integer, format: int64, description: All notes on incidents. It rises with each new one.}
        person: {$ref: "#/components/schemas/Person"}
        version: {type: string}
    Counts:
      type: object
      description: employed = start_employed + hires + listed − separations.
      required: [firms, start_employed, employed, start_unemployed, unemployed, hires, listed, separations, unmatched,
        search_starts, search_ends, exits, job_to_job, recalls, jobs_created, jobs_destroyed, job_days, search_days]
      properties:
        firms: {type: integer, format: int64, description: Those with any stock or flow in the window.}
        start_employed: {type: integer, format: int64}
        employed: {type: integer, format: int64}
        start_unemployed: {type: integer, format: int64}
        unemployed: {type: integer, format: int64}
        hires: {type: integer, format: int64}
        listed: {type: integer, format: int64, description: Jobs opened by a roster entry alone.}
        separations: {type: integer, format: int64}
        unmatched: {type: integer, format: int64, description: Separations with no open job.}
        search_starts: {type: integer, format: int64}
        search_ends: {type: integer, format: int64}
        exits: {type: integer, format: int64}
        job_to_job: {type: integer, format: int64}
        recalls: {type: integer, format: int64}
        jobs_created: {type: integer, format: int64}
        jobs_destroyed: {type: integer, format: int64}
        job_days: {type: integer, format: int64}
        search_days: {type: integer, format: int64}
    Rates:
      type: object
      description: A rate with no denominator is null.
      required: [hire_rate, separation_rate, job_to_job_rate, job_creation_rate, job_destruction_rate, recall_share,
        unemployment_rate]
      properties:
        hire_rate: {type: number, format: double, nullable: true, description: For each job and year.}
        separation_rate: {type: number, format: double, nullable: true, description: For each job and year.}
        job_to_job_rate: {type: number, format: double, nullable: true, description: For each job and year.}
        job_creation_rate: {type: number, format: double, nullable: true, description: Over the whole window.}
        job_destruction_rate: {type: number, format: double, nullable: true, description: Over the whole window.}
        recall_share: {type: number, format: double, nullable: true, description: Of hires.}
        unemployment_rate: {type: number, format: double, nullable: true, description: Of the employed and unemployed.}
    Market:
      type: object
      required: [counts, rates, steady_employed, steady_unemployed, alerts_firing, from, employed_year_ago, sectors, regions,
        size_bands, solver]
      properties:
        steady_withheld: {type: string, description: "Why the steady state rests on too little to be shown, if it does."}
        counts: {$ref: "#/components/schemas/Counts"}
        rates: {$ref: "#/components/schemas/Rates"}
        steady_employed: {type: number, format: double}
        steady_unemployed: {type: number, format: double}
        alerts_firing: {type: integer, format: int64}
        from: {type: string, format: date, description: The window's first day.}
        employed_year_ago: {type: integer, format: int64, nullable: true, description: Null if the register is under 365 days old.}
        sectors: {type: array, items: {type: string}}
        regions: {type: array, items: {type: string}}
        size_bands: {type: array, items: {type: string}}
        solver: {$ref: "#/components/schemas/Solver"}
    Solver:
      type: object
      required: [market, links, iterations, residual, seconds]
      properties:
        market: {type: string, enum: [open, closed]}
        links: {type: integer, format: int64, description: Pairs of firms with a move between them.}
        iterations: {type: integer, format: int64}
        residual: {type: number, format: double}
        seconds: {type: number, format: double, description: That the run took.}
    Period:
      type: object
      description: Flows over the days from and to, and stocks at the end of the last.
      required: [from, to, partial, employed, unemployed, hires, listed, separations, unmatched]
      properties:
        from: {type: string, format: date}
        to: {type: string, format: date}
        partial: {type: boolean, description: It is only part of its week or month.}
        employed: {type: integer, format: int64}
        unemployed: {type: integer, format: int64}
        hires: {type: integer, format: int64}
        listed: {type: integer, format: int64}
        separations: {type: integer, format: int64}
        unmatched: {type: integer, format: int64}
    Estimate:
      type: object
      description: An expected count and its 90% interval, whose bounds are inclusive.
      required: [mean, lo, hi]
      properties:
        mean: {type: number, format: double}
        lo: {type: number, format: double}
        hi: {type: number, format: double}
    Forecast:
      type: object
      required: [horizon_days, date, calibrated, employed, unemployed]
      properties:
        horizon_days: {type: integer, format: int64}
        date: {type: string, format: date}
        calibrated: {type: boolean, description: False if the history is too short to test this horizon.}
        employed: {$ref: "#/components/schemas/Estimate"}
        unemployed: {$ref: "#/components/schemas/Estimate"}
    Score:
      type: object
      required: [horizon_days, stock, size, origins, forecasts, score, score_without_network, coverage, interval_score, skilful]
      properties:
        horizon_days: {type: integer, format: int64}
        stock: {type: string, enum: [employed, unemployed]}
        size: {type: string, description: "all, a range of staff, or market for the market's total."}
        origins: {type: integer, format: int64, description: Days from which forecasts were made.}
        forecasts: {type: integer, format: int64, description: That were checked.}
        score: {type: number, format: double, description: The error over that of assuming no change. Below 1 is skill.}
        score_without_network: {type: number, format: double}
        coverage: {type: number, format: double, description: The share of outcomes inside the 90% interval.}
        interval_score: {type: number, format: double, description: Lower is better.}
        untested: {type: string, description: "Why the score means nothing, if it does not."}
        skilful: {type: boolean, description: It beats no change by 2% or more.}
    FirmRow:
      type: object
      required: [firm, name, sector, region, size_band, employed, unemployed, hires, separations, steady_employed,
        steady_unemployed, imbalance, alerts_firing, basis, forecast]
      properties:
        firm: {type: string}
        name: {type: string, description: "From the directory, or empty."}
        sector: {type: string, description: "From the directory, or empty."}
        region: {type: string, description: "From the directory, or empty."}
        size_band: {type: string}
        employed: {type: integer, format: int64}
        unemployed: {type: integer, format: int64}
        hires: {type: integer, format: int64}
        separations: {type: integer, format: int64}
        steady_employed: {type: number, format: double}
        steady_unemployed: {type: number, format: double}
        imbalance: {type: string, enum: ["", growing, shrinking], description: By a firing alert.}
        alerts_firing: {type: integer, format: int64}
        basis: {type: string, enum: [established, thin, new, closed, renamed], description: What its forecasts rest on.}
        forecast: {allOf: [{$ref: "#/components/schemas/Forecast"}], nullable: true}
    Firm:
      type: object
      required: [firm, name, sector, region, size_band, takes_part, basis, imbalance, counts, rates, steady_employed,
        steady_unemployed, alerts_firing, moves_in, moves_out]
      properties:
        steady_withheld: {type: string, description: "Why the steady state rests on too little to be shown, if it does."}
        firm: {type: string}
        name: {type: string, description: "From the directory, or empty."}
        sector: {type: string, description: "From the directory, or empty."}
        region: {type: string, description: "From the directory, or empty."}
        size_band: {type: string}
        takes_part: {type: boolean, description: It has some stock or flow in the window.}
        basis: {type: string, enum: [established, thin, new, closed, renamed], description: What its forecasts rest on.}
        imbalance: {type: string, enum: ["", growing, shrinking], description: By a firing alert.}
        counts: {$ref: "#/components/schemas/Counts"}
        rates: {$ref: "#/components/schemas/Rates"}
        steady_employed: {type: number, format: double}
        steady_unemployed: {type: number, format: double}
        alerts_firing: {type: integer, format: int64}
        moves_in: {type: integer, format: int64, description: Other firms only.}
        moves_out: {type: integer, format: int64, description: Other firms only.}
    Rate:
      type: object
      required: [rate, value, market, events, exposure, own_weight, assumed]
      properties:
        rate: {type: string, enum: [lambda, xi, search_share]}
        value: {type: number, format: double, description: "The daily chance that a job or a search ends, or the share of leavers who search."}
        market: {type: number, format: double, description: The same for all firms pooled.}
        events: {type: integer, format: int64}
        exposure: {type: integer, format: int64, description: "Days in jobs, days in searches, or leavers."}
        own_weight: {type: number, format: double, description: The weight of events/exposure in value. The rest is the market's.}
        assumed: {type: boolean, description: The register has no evidence for this rate.}
    Move:
      type: object
      required: [firm, name, sector, region, moves_in, moves_out]
      properties:
        firm: {type: string}
        name: {type: string, description: "From the directory, or empty."}
        sector: {type: string, description: "From the directory, or empty."}
        region: {type: string, description: "From the directory, or empty."}
        moves_in: {type: integer, format: int64, description: Workers who came from this firm.}
        moves_out: {type: integer, format: int64, description: Workers who went to it.}
    Group:
      type: object
      required: [dimension, name, counts, rates, steady_employed, steady_unemployed, alerts_firing, forecast]
      properties:
        steady_withheld: {type: string, description: "Why the steady state rests on too little to be shown, if it does."}
        dimension: {type: string, enum: [sector, region, size_band]}
        name: {type: string}
        counts: {$ref: "#/components/schemas/Counts"}
        rates: {$ref: "#/components/schemas/Rates"}
        steady_employed: {type: number, format: double}
        steady_unemployed: {type: number, format: double}
        alerts_firing: {type: integer, format: int64}
        forecast: {allOf: [{$ref: "#/components/schemas/Forecast"}], nullable: true}
    Alert:
      type: object
      description: The same record as on the alerts topic.
      required: [id, kind, scope, status, severity, message, since, raised, seen, evidence]
      properties:
        id: {type: string}
        kind: {type: string, enum: [imbalance, market_imbalance, mass_separation, successor, feed]}
        scope: {type: string, enum: [firm, sector, region, market, feed]}
        subject: {type: string, description: "The firm's id, the group's name, or what is wrong with the feed."}
        status: {type: string, enum: [firing, resolved, retracted]}
        severity: {type: string, enum: [info, warning, critical]}
        message: {type: string}
        since: {type: string, format: date, description: When its cause began.}
        raised: {type: string, format: date}
        seen: {type: string, format: date, description: The last day on which its condition held.}
        ended: {type: string, format: date}
        note: {type: string, description: Why it ended.}
        name: {type: string}
        sector: {type: string}
        region: {type: string}
        evidence: {$ref: "#/components/schemas/Evidence"}
        destinations: {type: array, items: {$ref: "#/components/schemas/Destination"}}
        reorganisation:
          type: string
          enum: [id_change, merger, split, spin_off, outsourcing]
          description: The kind of a successor alert.
        feed_suspect: {type: boolean, description: A feed alert was firing too.}
        historical: {type: boolean, description: The as-of day is long past.}
    Evidence:
      type: object
      description: Each kind of alert sets the numbers that it uses.
      required: [hires, separations, employed_before, employed]
      properties:
        from: {type: string, format: date}
        to: {type: string, format: date}
        hires: {type: integer, format: int64}
        separations: {type: integer, format: int64}
        employed_before: {type: integer, format: int64}
        employed: {type: integer, format: int64}
        steady_employed: {type: number, format: double}
        count: {type: integer, format: int64, description: What was held against a threshold.}
        expected: {type: number, format: double}
        p_value: {type: number, format: double}
    Destination:
      type: object
      required: [firm, share, workers]
      properties:
        firm: {type: string}
        name: {type: string}
        share: {type: number, format: double}
        workers: {type: number, format: double}
    Flow:
      type: object
      required: [from, to, moves, share, net]
      properties:
        from: {type: string}
        to: {type: string}
        moves: {type: integer, format: int64}
        share: {type: number, format: double, description: Of all moves from the first group.}
        net: {type: integer, format: int64, description: The moves less those the other way.}
    Reason:
      type: object
      required: [reason, separations, share, search_starts, exits]
      properties:
        reason: {type: string, enum: [not_given, other, end_of_contract, quit, layoff, retirement, death]}
        separations: {type: integer, format: int64}
        share: {type: number, format: double}
        search_starts: {type: integer, format: int64, description: Leavers who became unemployed.}
        exits: {type: integer, format: int64, description: Those who left the register at once.}
    Quarter:
      type: object
      required: [quarter, from, to, counts, rates]
      properties:
        quarter: {type: string}
        from: {type: string, format: date}
        to: {type: string, format: date}
        counts: {$ref: "#/components/schemas/Counts"}
        rates: {$ref: "#/components/schemas/Rates"}
    Release:
      type: object
      required: [name, from, as_of, tables]
      properties:
        name: {type: string}
        from: {type: string, format: date}
        as_of: {type: string, format: date}
        tables: {type: array, items: {type: string}}
    ReleasedTable:
      type: object
      required: [columns, rows]
      properties:
        columns: {type: array, items: {type: string}}
        rows: {type: array, items: {type: array, items: {type: string}}, description: The cells as the export wrote them.}
    Person:
      type: object
      description: "Who is asking. To the role published, the status shows no run."
      required: [name, role]
      properties:
        name: {type: string}
        role: {type: string, enum: [published, firms, operator]}
    Incident:
      type: object
      required: [id, title, severity, since, raised, alerts, message, acknowledged_by, silenced_until, notes]
      properties:
        id: {type: string, description: "The same in every process, and the label laborflow_incident in Alertmanager."}
        title: {type: string}
        severity: {type: string, enum: [info, warning, critical]}
        since: {type: string, format: date}
        raised: {type: string, format: date}
        ended: {type: string, format: date, description: Absent while any of its alerts fires.}
        alerts: {type: array, items: {$ref: "#/components/schemas/Alert"}, description: The cause first.}
        message: {type: string, description: That of the cause.}
        acknowledged_by: {type: string, description: "Empty if nobody has, or if it has got worse since."}
        silenced_until: {type: string, format: date-time, nullable: true}
        notes: {type: array, items: {$ref: "#/components/schemas/Note"}}
        leavers: {$ref: "#/components/schemas/Leavers"}
    Leavers:
      type: object
      required: [from, to, left, moved_directly, found_work, out_of_work, gone, employers]
      properties:
        from: {type: string, format: date}
        to: {type: string, format: date}
        left: {type: integer, format: int64, description: The sum of the next four.}
        moved_directly: {type: integer, format: int64}
        found_work: {type: integer, format: int64, description: After a search.}
        out_of_work: {type: integer, format: int64}
        gone: {type: integer, format: int64, description: "Retired, kept only a second job, or passed the search limit."}
        expected_found_work: {$ref: "#/components/schemas/Estimate"}
        employers: {type: array, items: {$ref: "#/components/schemas/Employer"}}
    Employer:
      type: object
      required: [firm, name, hired, likely_share]
      properties:
        firm: {type: string}
        name: {type: string}
        hired: {type: number, format: double, description: Shared out on days when other former staff found work too.}
        likely_share: {type: number, format: double, nullable: true, description: As in the alert's destinations.}
    NewNote:
      type: object
      required: [action]
      properties:
        action: {type: string, enum: [comment, acknowledge, reopen, silence, unsilence]}
        text: {type: string, description: "At most 2,000 characters."}
        days: {type: integer, format: int64, description: "The length of a silence, from 1 to 366."}
    Note:
      type: object
      required: [format, id, incident, as_of, severity, time, by, action]
      properties:
        format: {type: integer, format: int64}
        id: {type: string}
        incident: {type: string}
        as_of: {type: string, format: date}
        severity: {type: string}
        time: {type: string, format: date-time}
        by: {type: string}
        action: {type: string, enum: [comment, acknowledge, reopen, silence, unsilence]}
        text: {type: string}
        until: {type: string, format: date-time}
    Briefing:
      type: object
      required: [period, from, to, quiet, summary, employed, unemployed, sections]
      properties:
        period: {type: string, enum: [week, month]}
        from: {type: string, format: date}
        to: {type: string, format: date}
        quiet: {type: boolean, description: Nothing unusual happened.}
        summary: {type: string}
        employed: {$ref: "#/components/schemas/Headline"}
        unemployed: {$ref: "#/components/schemas/Headline"}
        sections: {type: array, items: {$ref: "#/components/schemas/Section"}}
    Headline:
      type: object
      required: [counted, mean, lo, hi, change, revision]
      properties:
        counted: {type: integer, format: int64}
        mean: {type: number, format: double, description: The nowcast.}
        lo: {type: number, format: double}
        hi: {type: number, format: double}
        change: {type: integer, format: int64, description: "Over the period, with both ends as estimated now."}
        revision: {type: integer, format: int64, nullable: true, description: Of the figure for the day before the period.}
    Section:
      type: object
      required: [id, title, text, items]
      properties:
        id: {type: string, enum: [market, incidents, movers, reporters, endings, outlook]}
        title: {type: string}
        text: {type: array, items: {type: string}}
        items: {type: array, items: {$ref: "#/components/schemas/Item"}}
    Item:
      type: object
      required: [title, text]
      properties:
        label: {type: string}
        title: {type: string}
        text: {type: string}
        change: {type: integer, format: int64, description: "Jobs gained or lost beyond the season, or due to end."}
        incident: {type: string}
        severity: {type: string}
        firm: {type: string}
        dimension: {type: string, description: Set if the item is the market or a group.}
    Nowcast:
      type: object
      required: [basis, note, complete_through, recent_days, figures]
      properties:
        basis: {type: string, enum: [reported, received, none], description: "With none, the nowcast equals the count."}
        note: {type: string}
        known: {type: string, format: date, description: The last reporting day.}
        complete_through: {type: string, format: date}
        recent_days: {type: integer, format: int64, description: The days whose hires and separations are in figures.}
        figures: {$ref: "#/components/schemas/Figures"}
        days: {type: array, items: {$ref: "#/components/schemas/NowcastDay"}, description: For the market.}
        replays: {type: array, items: {$ref: "#/components/schemas/Replay"}, description: For the market.}
    Figures:
      type: object
      required: [employed, unemployed, hires, separations]
      properties:
        employed: {$ref: "#/components/schemas/Nowcasted"}
        unemployed: {$ref: "#/components/schemas/Nowcasted"}
        hires: {$ref: "#/components/schemas/Nowcasted"}
        separations: {$ref: "#/components/schemas/Nowcasted"}
    Nowcasted:
      type: object
      description: "A count, and its nowcast with a 90% interval."
      required: [counted, mean, lo, hi]
      properties:
        counted: {type: integer, format: int64}
        mean: {type: number, format: double}
        lo: {type: number, format: double}
        hi: {type: number, format: double}
    NowcastDay:
      type: object
      required: [date, complete, employed, unemployed, hires, separations]
      properties:
        date: {type: string, format: date}
        complete: {type: number, format: double, description: The share of its reports that should be in.}
        employed: {$ref: "#/components/schemas/Nowcasted"}
        unemployed: {$ref: "#/components/schemas/Nowcasted"}
        hires: {$ref: "#/components/schemas/Nowcasted"}
        separations: {$ref: "#/components/schemas/Nowcasted"}
    Replay:
      type: object
      description: "The nowcast for a past day, from the counts as they were known on it."
      required: [date, employed, unemployed]
      properties:
        date: {type: string, format: date}
        employed: {$ref: "#/components/schemas/Nowcasted"}
        unemployed: {$ref: "#/components/schemas/Nowcasted"}
    Revision:
      type: object
      required: [month, edition, known, employed, unemployed, hires, separations]
      properties:
        month: {type: string}
        edition: {type: string, enum: [first, after_30, after_90, latest]}
        known: {type: string, format: date}
        employed: {type: integer, format: int64}
        unemployed: {type: integer, format: int64}
        hires: {type: integer, format: int64}
        separations: {type: integer, format: int64}
    Quality:
      type: object
      required: [events, rejected, repeats, corrections, cancellations, withheld_workers, separations, unmatched]
      properties:
        events: {type: integer, format: int64, description: "Valid ones, copies included."}
        rejected: {type: integer, format: int64}
        repeats: {type: integer, format: int64, description: "Copies, and further versions of a known event."}
        corrections: {type: integer, format: int64}
        cancellations: {type: integer, format: int64}
        withheld_workers: {type: integer, format: int64, description: Ids with too many events to be one person.}
        separations: {type: integer, format: int64, description: "Matched, in the window."}
        unmatched: {type: integer, format: int64, description: In the window.}
        last_activity: {type: string, format: date}
        contracts:
          type: object
          description: How the register records its contracts, over all its days. Counting rules 1 count none.
          required: [rules, bridge, end_date, contracts, jobs, merged, gaps, suggested_end_date]
          properties:
            rules: {type: integer, description: The version of the counting rules.}
            bridge: {type: integer}
            end_date: {type: string, enum: [first-day-out, last-day]}
            contracts: {type: integer, format: int64}
            jobs: {type: integer, format: int64}
            merged: {type: integer, format: int64, description: Contracts that continue a job.}
            gaps:
              type: array
              description: The commonest days from the end of a contract to the start of the next at that firm.
              items:
                type: object
                required: [days, contracts]
                properties:
                  days: {type: integer}
                  contracts: {type: integer, format: int64}
            suggested_end_date: {type: string, description: Empty unless the dates speak clearly for one reading.}
    Reject:
      type: object
      required: [cause, rejected]
      properties:
        cause: {type: string, description: "The field at fault, or format."}
        rejected: {type: integer, format: int64}
    Lateness:
      type: object
      required: [delay, events]
      properties:
        delay: {type: string, enum: [early, within_1_day, within_7_days, within_30_days, within_90_days, within_365_days, longer]}
        events: {type: integer, format: int64, description: Each is counted in the first delay that fits.}
    Delivery:
      type: object
      required: [received, events, rejected, repeats, corrections, cancellations]
      properties:
        received: {type: string, format: date}
        events: {type: integer, format: int64, description: "Valid ones, copies included."}
        rejected: {type: integer, format: int64}
        repeats: {type: integer, format: int64, description: "Copies, and further versions of a known event."}
        corrections: {type: integer, format: int64}
        cancellations: {type: integer, format: int64}
    Load:
      type: object
      required: [name, received, events, repeats, rejected, opened, closed, pooled]
      properties:
        name: {type: string, description: As laborflow undo takes it.}
        received: {type: string, format: date}
        events: {type: integer, format: int64}
        repeats: {type: integer, format: int64, description: "Copies, and further versions of a known event."}
        rejected: {type: integer, format: int64}
        opened: {type: integer, format: int64, description: "Jobs on any date, less those taken back."}
        closed: {type: integer, format: int64, description: "Jobs on any date, less those reopened."}
        pooled: {type: boolean, description: "It was counted with others, so its repeats and jobs are unknown, and zero."}
    Scenario:
      type: object
      required: [shocks]
      properties:
        shocks: {type: array, items: {$ref: "#/components/schemas/Shock"}, description: From 1 to 20.}
        days: {type: integer, format: int64, description: "How far to look ahead, up to 3650; by default 730."}
        top: {type: integer, format: int64, description: "The affected firms to list, up to 1000; by default 20."}
    Shock:
      type: object
      description: It strikes the firms named, or else those of a sector, a region or both.
      required: [kind]
      properties:
        kind: {type: string, enum: [close, layoff, freeze, scale]}
        firms: {type: array, items: {type: string}}
        sector: {type: string}
        region: {type: string}
        size: {type: number, format: double, description: "The share laid off, or the multiple of the separation rate."}
        days: {type: integer, format: int64, description: How long a freeze or scale lasts; by default throughout.}
    Outcome:
      type: object
      description: Expected values. Days count from the as-of day.
      required: [laid_off, peak, peak_day, path, affected]
      properties:
        laid_off: {type: number, format: double}
        peak: {type: number, format: double, description: The extra unemployment that is furthest from zero.}
        peak_day: {type: integer, format: int64}
        half_day: {type: integer, format: int64, description: From which half of those put out of work have jobs. Absent if the path ends first.}
        absorbed_day: {type: integer, format: int64, description: The same for a tenth.}
        path: {type: array, items: {$ref: "#/components/schemas/Point"}}
        affected: {type: array, items: {$ref: "#/components/schemas/Impact"}}
    Stocks:
      type: object
      required: [employed, unemployed]
      properties:
        employed: {type: number, format: double}
        unemployed: {type: number, format: double}
    Point:
      type: object
      description: The market's totals.
      required: [day, baseline, shocked, left]
      properties:
        day: {type: integer, format: int64}
        baseline: {$ref: "#/components/schemas/Stocks"}
        shocked: {$ref: "#/components/schemas/Stocks"}
        left: {type: number, format: double, description: How many more have left the register without a job.}
    Impact:
      type: object
      description: largest and final are differences from the baseline.
      required: [firm, name, sector, region, employed, struck, largest, largest_day, final, hired]
      properties:
        firm: {type: string}
        name: {type: string, description: "From the directory, or empty."}
        sector: {type: string, description: "From the directory, or empty."}
        region: {type: string, description: "From the directory, or empty."}
        employed: {type: integer, format: int64, description: On the as-of day.}
        struck: {type: boolean, description: A shock names it.}
        largest: {$ref: "#/components/schemas/Stocks"}
        largest_day: {type: integer, format: int64}
        final: {$ref: "#/components/schemas/Stocks"}
        hired: {type: number, format: double, description: Those laid off whose first job is here.}
