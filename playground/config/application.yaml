# The dotenv files and the process environment win over this file.
app:
  title: $<app.name> · $<build.mode>

theme:
  accent: '#4f46e5'

region:
  code: us
  name: Oregon

api:
  url: https://$<region.code>.$<api.host>/v2
  timeout: 30s

shop:
  currency: USD
  languages: [en, de, ja]
