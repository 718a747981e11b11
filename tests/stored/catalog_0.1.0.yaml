# Written for geoda 0.1.0. It must load as it is: never edit it.
version: 1
services:
  farm-server: {protocol: stac, url: "http://127.0.0.1:1", concurrency: 2, timeout_s: 30, retries: 1}
products:
  chirps: {borrows: nasa-power}
  farm-lai:
    title: Generated leaf area index
    kind: lai
    aliases: [own-lai]
    step: instant
    resolution_m: 10
    error: {absolute: 0.4}
    bands:
      lai: {scale: 0.001, fill: [65535]}
      qa: {fill: [255]}
    quality:
      - {band: qa, bits: [1, 1], keep: [0], cloud: true}
    routes:
      - {service: farm-server, collection: lai, bands: {lai: LEAF, qa: FLAGS}}
    files:
      - bands: {lai: [LEAF], qa: [FLAGS]}
