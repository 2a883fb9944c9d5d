# The infrastructure faults among Infrabel's most disruptive incidents.
failures: belgium/Incidents.csv
start: 2019-01-01
end: 2024-09-01
horizon_minutes: 43200
columns: {asset: Line, time: Incident date}
where:
  Incident description:
    - Damage catenary
    - Disturbance with signalling
    - Infrastructure disturbance
    - Disturbance with switch
    - Urgent works
