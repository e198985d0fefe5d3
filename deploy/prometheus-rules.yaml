# Prometheus alert rules for the monitor itself. Name this file under rule_files, and scrape every ionowatch
# process as the job "ionowatch". The ionosphere's alerts reach Alertmanager by a webhook, with their details.
groups:
  - name: ionowatch
    rules:
      - alert: IonowatchDown
        expr: up{job="ionowatch"} == 0 or absent(up{job="ionowatch"})
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: An ionowatch process cannot be scraped.
      - alert: IonowatchStoreDown
        expr: ionowatch_store_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The store cannot be read or written. /readyz gives the cause.
      - alert: IonowatchNoStations
        expr: sum(ionowatch_leased_stations) == 0 or (count(ionowatch_store_up) unless count(ionowatch_leased_stations))
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No worker runs any station.
      - alert: IonowatchWritesDropped
        expr: increase(ionowatch_store_dropped_writes_total[15m]) > 0
        labels: { severity: critical }
        annotations:
          summary: Epochs were lost because the store was away for too long.
      - alert: IonowatchAlertsDropped
        expr: increase(ionowatch_webhook_attempts_total{outcome="dropped"}[15m]) > 0
        labels: { severity: critical }
        annotations:
          summary: An alert was given up without reaching a webhook or mailbox. The log names it.
      - alert: IonowatchDeliveryFailing
        expr: increase(ionowatch_webhook_attempts_total{outcome="retried"}[10m]) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: A webhook or mail server keeps failing, and alerts are waiting for it. The log names it.
      - alert: IonowatchStationBlind
        expr: max by (station, rule) (ionowatch_alert_firing{rule=~"stale|blind"}) == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.station }} gives no VTEC, so it would miss an event. Its page gives the cause.'
      - alert: IonowatchClockOff
        expr: abs(ionowatch_clock_offset_seconds) > 60
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.station }}'s epochs and this machine's clock are over a minute apart."
      - alert: IonowatchOverloaded
        expr: avg_over_time(ionowatch_overloaded[10m]) > 0.5
        labels: { severity: warning }
        annotations:
          summary: A worker cannot keep up with its stations. Add a worker.
      - alert: IonowatchStationCrashed
        expr: increase(ionowatch_station_crashes_total[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: An internal error restarted a station. The log has the details.
