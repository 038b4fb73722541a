-- One year's errors of the scenarios and their mean, for each delivery day itself: its look-ahead is never bid.
WITH
steps AS (
    -- A week back on the wall clock, so that a clock change does not move the morning peak.
    SELECT day, time, timezone($zone, timezone($zone, time) - INTERVAL 7 DAY) AS week_before
    FROM flows WHERE connection = 'portfolio' AND {counted}
),
first_forecasts AS (
    SELECT name, time, week_before, exact_sum(weight * value) AS expected
    FROM scenarios JOIN steps USING (day, time)
    WHERE day BETWEEN $first AND $last AND isfinite(value) GROUP BY ALL
),
-- An intraday auction's price is forecast only at its own gate, from the markets that have cleared.
forecasts AS (
    FROM first_forecasts WHERE NOT list_contains($following::VARCHAR[], name)
    UNION ALL
    SELECT series AS name, time, week_before, exact_sum(expected_price) / count(*) AS expected
    FROM (
        SELECT market, expected_price, unnest(step_starts(time, hours, $step_hours)) AS time
        FROM bids WHERE day BETWEEN $first AND $last AND isfinite(expected_price)
    ) JOIN steps USING (time) JOIN _uses ON part = market AND setting = 'price'
    WHERE list_contains($following::VARCHAR[], series) GROUP BY series, time, week_before
    UNION ALL
    -- No scenarios are stored of what is only read on the day: it has its last issue before the step.
    SELECT name, time, week_before, forecast AS expected FROM series JOIN steps USING (time)
    WHERE list_contains($read_on_the_day::VARCHAR[], name) AND isfinite(forecast)
),
-- A filled gap is a guess, and no measure of a forecast.
observed AS NOT MATERIALIZED (
    SELECT name, time, value FROM series
    WHERE NOT filled AND isfinite(value)
      AND time BETWEEN ($first - 9)::TIMESTAMPTZ AND ($last + 2)::TIMESTAMPTZ
),
errors AS (
    SELECT name, abs(expected - actual.value) AS error, abs(earlier.value - actual.value) AS naive_error
    FROM forecasts JOIN observed AS actual USING (name, time)
    LEFT JOIN (SELECT name, time AS week_before, value FROM observed) AS earlier USING (name, week_before)
),
-- A scenario stands for the middle of its share of the probability: five are at 10, 30, … 90 %.
ranked AS (
    SELECT name, time, weight, value, sum(weight) OVER ascending - weight / 2 AS level,
           lead(value) OVER ascending AS next_value, (weight + lead(weight) OVER ascending) / 2 AS to_next
    FROM scenarios JOIN steps USING (day, time)
    WHERE day BETWEEN $first AND $last AND isfinite(value) AND NOT list_contains($following::VARCHAR[], name)
      -- Where it is false, DuckDB drops all that follows from this.
      AND $has_spread
    WINDOW ascending AS (PARTITION BY name, time ORDER BY value, scenario ROWS UNBOUNDED PRECEDING)
),
bands AS (
    SELECT name, any_value(actual.value) AS happened, count(*) AS paths,
           min(ranked.value) + exact_sum(coalesce(next_value - ranked.value, 0) * least(greatest((0.1 - level) / to_next, 0), 1)) AS low,
           min(ranked.value) + exact_sum(coalesce(next_value - ranked.value, 0) * least(greatest((0.9 - level) / to_next, 0), 1)) AS high,
           exact_sum(2 * weight * (ranked.value - actual.value) * ((ranked.value > actual.value)::INTEGER - level)) AS crps
    FROM ranked JOIN observed AS actual USING (name, time) GROUP BY name, time
),
-- A step that was certain and came true, such as a solar farm's night, says nothing about the band.
spreads AS (
    SELECT name, exact_sum(crps) / count(*) AS forecast_crps,
           count(*) FILTER (happened BETWEEN low - 1e-6 AND high + 1e-6 AND high - low > 1e-6)
           / nullif(count(*) FILTER (greatest(high, happened) - least(low, happened) > 1e-6), 0) AS forecast_coverage
    FROM bands GROUP BY name HAVING max(paths) > 1
),
figures AS (
    SELECT name, exact_sum(error) / count(*) AS forecast_mae,
           exact_sum(if(naive_error IS NULL, NULL, error)) / nullif(exact_sum(naive_error), 0) AS forecast_rmae
    FROM errors GROUP BY name
),
all_figures AS (
    FROM figures UNPIVOT INCLUDE NULLS (value FOR kpi IN (forecast_mae, forecast_rmae))
    UNION ALL BY NAME
    FROM spreads UNPIVOT (value FOR kpi IN (forecast_crps, forecast_coverage))
)
SELECT if(name = 'portfolio', 'series.portfolio', name), kpi, value,
       CASE WHEN kpi = 'forecast_rmae' THEN 'ratio'
            WHEN kpi = 'forecast_coverage' THEN 'share'
            WHEN unit LIKE 'per %' THEN $currency || ' ' || unit
            ELSE unit END
FROM all_figures JOIN _sources USING (name)
