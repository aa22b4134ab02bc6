# The dashboard, row by row. A row is 12 wide; heights are in Superset's steps of 8 pixels.
# Each query gives the rows to draw. `by` labels the columns that name a row, `figures` the numbers.
# $supplier is a supplier's name with its id, as two suppliers may share a name.
# No query adds up scenarios, which are alternatives.

- height: 16
  charts:
    - title: Spend
      kind: number
      width: 4
      figures: {spend: on all purchases analysed}
      sql: SELECT sum(spend) AS spend FROM $schema.supplier_exposure

    - title: Spend with one source
      kind: number
      width: 4
      format: .1%
      figures: {share: is on items that have one supplier}
      sql: |
        SELECT sum(sole_spend) / nullif(sum(spend), 0) AS share FROM $schema.supplier_exposure

    - title: Expected loss from outages
      kind: number
      width: 4
      figures: {expected_loss: "in lost margin each period, with today's stock"}
      sql: SELECT expected_loss FROM $schema.stress_summary

- height: 38
  charts:
    - title: Spend with the 10 largest suppliers
      kind: bars
      width: 6
      stacked: true
      by: {supplier: Supplier}
      figures: {sole_spend: Only it supplies the item, other_spend: Others supply it too}
      sql: |
        SELECT $supplier AS supplier, sole_spend, spend - sole_spend AS other_spend
        FROM $schema.supplier_exposure
        ORDER BY spend DESC, supplier_id
        LIMIT 10

    - title: Spend in the 10 largest countries
      kind: bars
      width: 6
      stacked: true
      by: {country: Country}
      figures: {sole_spend: Only it supplies the item, other_spend: Others supply it too}
      sql: |
        SELECT group_name AS country, sole_spend, spend - sole_spend AS other_spend
        FROM $schema.group_exposure
        WHERE group_kind = 'country'
        ORDER BY spend DESC, group_name
        LIMIT 10

- height: 46
  charts:
    - title: Chance of a late delivery, for the 5 suppliers where it is highest now
      kind: lines
      width: 6
      format: .0%
      by: {as_of: Date, supplier: Supplier}
      figures: {late_rate: Chance of being late}
      sql: |
        SELECT scores.as_of, $supplier AS supplier, late_rate
        FROM $schema.supplier_scores_history AS scores
        LEFT JOIN $schema.supplier_exposure USING (supplier_id)
        WHERE supplier_id IN (
          SELECT supplier_id FROM $schema.supplier_scores
          WHERE late_rate IS NOT NULL
          ORDER BY late_rate DESC, supplier_id
          LIMIT 5
        )

    - title: The 10 worst outages
      kind: table
      width: 6
      by: {event_id: Outage}
      figures:
        loss: Margin lost
        expected_loss: Expected each period
        days: Days it lasts
        survives_days: Days until sales suffer
      formats: {days: ",.1~f", survives_days: ",.1~f"}
      sql: |
        SELECT coalesce(nullif(name, event_id) || ' (' || event_id || ')', event_id) AS event_id,
          loss, expected_loss, days, survives_days
        FROM $schema.stress_events
        WHERE loss > 0
        ORDER BY loss DESC, event_id
        LIMIT 10

- height: 42
  charts:
    - title: Planned purchases from the 10 largest suppliers, in each scenario
      kind: bars
      width: 6
      by: {supplier: Supplier, scenario: Scenario}
      figures: {purchase_cost: Purchase cost}
      sql: |
        WITH orders AS (
          SELECT supplier_id, max(supplier_name) AS supplier_name, scenario,
            sum(purchase_cost) AS purchase_cost
          FROM $schema.procurement_plans
          GROUP BY supplier_id, scenario
        )
        SELECT $supplier AS supplier, scenario, purchase_cost FROM orders
        WHERE supplier_id IN (
          SELECT supplier_id FROM orders
          GROUP BY supplier_id
          ORDER BY max(purchase_cost) DESC, supplier_id
          LIMIT 10
        )

    - title: Demand that the plan leaves unmet
      kind: table
      width: 6
      by: {item: Item, site_id: Site, scenario: Scenario}
      figures: {quantity: Units short, cost: Cost}
      sql: SELECT item, site_id, scenario, quantity, cost FROM $schema.procurement_shortages

# A failed analysis leaves its last good tables, so their date and its last attempt can differ.
- height: 28
  charts:
    - title: How fresh these figures are
      kind: table
      width: 12
      by:
        charts: Charts
        analysis: Analysis
        results_of: Results of
        last_tried: Last run for
        status: That run's status
        message: Message
      figures: {days_old: Days old}
      sql: |
        SELECT charts, name AS analysis, to_char(shown.as_of, 'YYYY-MM-DD') AS results_of,
          to_char(runs.as_of, 'YYYY-MM-DD') AS last_tried, coalesce(status, 'never run') AS status,
          coalesce(message, '') AS message, current_date - shown.as_of AS days_old
        FROM (
          SELECT 'Spend' AS charts, 'exposure' AS name, max(as_of) AS as_of
          FROM $schema.supplier_exposure
          UNION ALL SELECT 'Late deliveries', 'scorecard', max(as_of) FROM $schema.supplier_scores
          UNION ALL SELECT 'Outages', 'stress', max(as_of) FROM $schema.stress_summary
          UNION ALL SELECT 'Purchases and unmet demand', 'procurement', max(as_of)
          FROM $schema.procurement_summary
        ) AS shown
        LEFT JOIN $schema.runs ON analysis = name AND newest
