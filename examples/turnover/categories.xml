<?xml version="1.0" encoding="UTF-8"?>
<features>
  <feature name="pay_status" default="SALARIED">
    <levels>
      <level name="HOURLY">
        <match>no[nt][ _-]?exempt</match>
        <match>flsa\s+required</match>
      </level>
    </levels>
  </feature>
</features>
