# Weather services' downloads, as the `columns` that a user would otherwise have to write.
#
# Titles are regular expressions for a header without its case, accents, spaces or punctuation.
# The first entry that fits is used.
#   header    titles that must all be there; any but the first may instead stand above the header
#   shows     for some titles, a pattern that at least one cell must match in full
#   capitals  the titles are all in capitals
#   columns   for each of our names, entries as in the parameter. Of several, the fullest is used
#   zone      UTC; or standard, for local time without daylight saving
#   above     labels in the preamble, each with the station's name or the UTC offset under it
#   legend    the preamble says what each column holds, in rows that begin with its title
#   where     as the parameter, if any row has that value
#   flags     a reading `of` one title is blanked where the cell `in` another `is` this pattern;
#             the table's notes count those, and say what the flag `means`

- name: KNMI
  header: [stn, yyyymmdd]
  zone: UTC  # its hours are numbered 1 to 24, by their end
  columns:
    station: stn
    time: [{column: [yyyymmdd, "hh?"]}, yyyymmdd]
    temperature: [{column: "tg?", unit: 0.1 C}, {column: [tn, tx], unit: 0.1 C}]
    humidity: {column: "ug?", unit: "%"}
    precipitation:
      - {column: rh, unit: 0.1 mm, values: {-1: 0}}  # -1 is a trace
      - {column: rd, unit: 0.1 mm}  # a rain gauge, which is read each morning

- name: SMHI
  header: [kvalitet, tidutc|representativtdygn|representativmanad]
  legend: true
  above: {station: stationsnamn}
  zone: UTC
  columns:
    time: [representativ(tdygn|manad), {column: [datum, tidutc]}]
    temperature:
      - {column: "lufttemperatur(?!min|max).*", unit: C}
      - {column: [lufttemperaturmin.*, lufttemperaturmax.*], unit: C}
    humidity: {column: "relativluftfuktighet(?!min|max).*", unit: "%"}
    precipitation: {column: nederbordsmangd.*, unit: mm}

- name: DWD
  header: [stationsid, "messdatum(beginn)?"]
  zone: UTC
  columns:
    station: stationsid
    time: "messdatum(beginn)?"
    temperature:
      - {column: tmk|tttu|tt10|tt|ttstd|ttter|mott, unit: C, missing: -999}
      - {column: [tnk, txk], unit: C, missing: -999}
    humidity: {column: upm|rftu|rf10|rfstd|rfter, unit: "%", missing: -999}
    precipitation: {column: rsk|rs|r1|rws10|morr, unit: mm, missing: -999}

- name: NOAA's Global Summary of the Day
  header: [station, date, temp|prcp]
  capitals: true
  shows: {station: '[0-9A]\d{9,10}'}
  columns:
    station: station
    time: date
    temperature: {column: temp, unit: F, missing: 9999.9}
    precipitation: {column: prcp, unit: inches, missing: 99.99}
  flags: [{of: prcp, in: prcpattributes, is: I, means: not reported}]

# GHCN-Daily comes in three sets of units and names none, but writes each to its own precision.
- name: NOAA's GHCN-Daily, in °F and inches to judge by its decimals
  header: &ghcn [station, date, tavg|tmax|tmin|prcp]
  shows: {station: &ghcn_station '[A-Z]{2}(?=(.*\d){2})[0-9A-Z]{9}', prcp: '\d*\.\d\d'}
  columns:
    station: station
    time: date
    temperature: [{column: tavg, unit: F}, {column: [tmin, tmax], unit: F}]
    precipitation: {column: prcp, unit: inches}
  flags: &ghcn_flags  # the second attribute is blank, unless a check failed
    - {of: tavg, in: tavgattributes, is: &failed '[^,]*,[A-Z],.*', means: failing a quality check}
    - {of: tmin, in: tminattributes, is: *failed, means: failing a quality check}
    - {of: tmax, in: tmaxattributes, is: *failed, means: failing a quality check}
    - {of: prcp, in: prcpattributes, is: *failed, means: failing a quality check}
- name: NOAA's GHCN-Daily, in °C and mm to judge by its decimals
  header: *ghcn
  shows: {station: *ghcn_station, tavg|tmax|tmin|prcp: '-?\d*\.\d'}
  columns:
    station: station
    time: date
    temperature: [{column: tavg, unit: C}, {column: [tmin, tmax], unit: C}]
    precipitation: {column: prcp, unit: mm}
  flags: *ghcn_flags
- name: NOAA's GHCN-Daily, in tenths to judge by its whole numbers
  header: *ghcn
  shows: {station: *ghcn_station, prcp: '[1-9]\d*'}
  columns:
    station: station
    time: date
    temperature: [{column: tavg, unit: 0.1 C}, {column: [tmin, tmax], unit: 0.1 C}]
    precipitation: {column: prcp, unit: 0.1 mm}
  flags: *ghcn_flags
- name: NOAA's GHCN-Daily
  header: *ghcn
  shows: {station: *ghcn_station}
  columns:
    station: station
    time: date
    temperature: [{column: tavg, unit: unknown}, {column: [tmin, tmax], unit: unknown}]
    precipitation: {column: prcp, unit: mm}  # nothing but zeros
  flags: *ghcn_flags

# Special reports repeat part of an hour's rain, so only routine ones are used. An s marks a value
# as suspect.
- name: NOAA's Local Climatological Data, in °C and mm to judge by its decimals
  header: &lcd [date, hourlydrybulbtemperature]
  shows: {hourlydrybulbtemperature: '-?\d+\.[1-9]s?'}
  zone: standard
  where: {report_type: FM-15}
  columns:
    station: station
    time: date
    temperature: {column: hourlydrybulbtemperature, unit: C, before: s}
    humidity: {column: hourlyrelativehumidity, unit: "%", before: s}
    precipitation: {column: hourlyprecipitation, unit: mm, before: s}
- name: NOAA's Local Climatological Data, in °F and inches to judge by its whole degrees
  header: *lcd
  zone: standard
  where: {report_type: FM-15}
  columns:
    station: station
    time: date
    temperature: {column: hourlydrybulbtemperature, unit: F, before: s}
    humidity: {column: hourlyrelativehumidity, unit: "%", before: s}
    precipitation: {column: hourlyprecipitation, unit: inches, before: s}

# In these two, rain is totalled over periods that vary and overlap, and is not read.
- name: NOAA's Integrated Surface Database
  header: [station, date, tmp, reporttype]
  zone: UTC
  columns:
    station: station
    time: date
    temperature: {column: tmp, unit: 0.1 C, before: ",", missing: 9999}
  flags: [{of: tmp, in: tmp, is: '.*,[37]', means: erroneous}]
- name: NOAA's GHCN-Hourly
  header: [temperature, temperaturequalitycode]
  zone: UTC
  columns:
    station: "station(id)?"
    time: [date, {column: [year, month, day, hour, minute]}]
    temperature: {column: temperature, unit: C}
    humidity: {column: relativehumidity, unit: "%"}
  flags:
    - {of: temperature, in: temperaturequalitycode, is: '[37]', means: erroneous}
    - {of: relativehumidity, in: relativehumidityqualitycode, is: '[37]', means: erroneous}

- name: Open-Meteo
  header: [time, "utcoffsetseconds|(temperature|relativehumidity)2m.*|precipitationsum.*"]
  above: {utc_offset: utcoffsetseconds}
  columns:
    station: locationid
    time: time
    temperature:
      - "temperature2m(mean)?[cf]?"
      - {column: ["temperature2mmin[cf]?", "temperature2mmax[cf]?"]}
      - temperature2mmean.+  # with a climate model's name
    humidity: ["relativehumidity2m(mean)?(percent)?", relativehumidity2mmean.+]
    precipitation: ["precipitation(sum)?(mm|inch)?", "rain(sum)?(mm|inch)", precipitationsum.+]

- name: the Finnish Meteorological Institute
  header: [year|vuosi, month|m|kuukausi|kk, observationstation|havaintoasema|timezone|aikavyohyke]
  columns:
    station: observationstation|havaintoasema
    time:
      - {column: [year|vuosi, month|m|kuukausi|kk, day|d|paiva|pv, time|klo, timezone|aikavyohyke]}
      - {column: [year|vuosi, month|m|kuukausi|kk, day|d|paiva|pv, "(time|aika)(?!zone|vyo).*"]}
      - {column: [year|vuosi, month|m|kuukausi|kk, day|d|paiva|pv]}
    temperature:
      - column: "((air|average)temperature(mean)?|ilman(keski)?lampotila|lampotilankeskiarvo)(deg)?c"
        unit: C
      - {column: ["(minimumtemperature|alinlampotila).*", "(maximumtemperature|ylinlampotila).*"], unit: C}
    humidity:
      column: "((average)?relativehumidity(mean)?|suhteellinenkosteus|suhteellisenkosteudenkeskiarvo)percent"
      unit: "%"
    precipitation:  # -1 is a dry day
      - {column: "(precipitation(amount)?|(tunnin)?sademaara)mm", unit: mm, values: {-1: 0}}
      - {column: "(precipitationintensity|sateenintensiteetti)mmh", unit: mm/h}

- name: Environment Canada
  header: ["datetime(lst|utc)?", .*(temp|precip)flag|climateid]
  zone: standard
  columns:
    station: stationname
    time: "datetime(lst|utc)?"
    temperature: [{column: "(mean)?tempc", unit: C}, {column: [mintempc, maxtempc], unit: C}]
    humidity: {column: relhumpercent, unit: "%"}
    precipitation: {column: (totalprecip|precipamount)mm, unit: mm}
- name: Environment Canada  # as climatedata.ca serves it
  header: [localdate, climateidentifier]
  zone: standard
  columns:
    station: stationname|climateidentifier
    time: localdate
    temperature:
      - {column: meantemperature|temp, unit: C}
      - {column: [mintemperature, maxtemperature], unit: C}
    humidity: {column: relativehumidity, unit: "%"}
    precipitation: {column: totalprecipitation|precipamount, unit: mm}
