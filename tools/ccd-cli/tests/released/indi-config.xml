<INDIDriver>
<newTextVector device='CCD Link' name='DEVICE_PORT'>
  <oneText name='PORT'>/dev/ttyACM0</oneText>
</newTextVector>
<newSwitchVector device='CCD Link' name='DEVICE_BAUD_RATE'>
  <oneSwitch name='115200'>Off</oneSwitch>
  <oneSwitch name='230400'>Off</oneSwitch>
  <oneSwitch name='460800'>Off</oneSwitch>
  <oneSwitch name='921600'>Off</oneSwitch>
  <oneSwitch name='1000000'>On</oneSwitch>
  <oneSwitch name='2000000'>Off</oneSwitch>
  <oneSwitch name='3000000'>Off</oneSwitch>
</newSwitchVector>
<newSwitchVector device='CCD Link' name='SIMULATION'>
  <oneSwitch name='ENABLE'>On</oneSwitch>
  <oneSwitch name='DISABLE'>Off</oneSwitch>
</newSwitchVector>
<newTextVector device='CCD Link' name='CCD_SENSOR'>
  <oneText name='PART'>KAI-08051</oneText>
</newTextVector>
<newTextVector device='CCD Link' name='ACTIVE_DEVICES'>
  <oneText name='ACTIVE_TELESCOPE'>EQMod Mount</oneText>
  <oneText name='ACTIVE_FILTER'>Wheel</oneText>
</newTextVector>
<newSwitchVector device='CCD Link' name='UPLOAD_MODE'>
  <oneSwitch name='UPLOAD_CLIENT'>Off</oneSwitch>
  <oneSwitch name='UPLOAD_LOCAL'>Off</oneSwitch>
  <oneSwitch name='UPLOAD_BOTH'>On</oneSwitch>
</newSwitchVector>
<newTextVector device='CCD Link' name='UPLOAD_SETTINGS'>
  <oneText name='UPLOAD_DIR'>frames</oneText>
  <oneText name='UPLOAD_PREFIX'>night_XXX</oneText>
</newTextVector>
<newNumberVector device='CCD Link' name='SCOPE_INFO'>
  <oneNumber name='FOCAL_LENGTH'>740</oneNumber>
  <oneNumber name='APERTURE'>102</oneNumber>
</newNumberVector>
<newTextVector device='CCD Link' name='FITS_HEADER'>
  <oneText name='FITS_OBSERVER'>A &amp; B</oneText>
  <oneText name='FITS_OBJECT'>M 42</oneText>
</newTextVector>
<newNumberVector device='CCD Link' name='CCD_BINNING'>
  <oneNumber name='HOR_BIN'>2</oneNumber>
  <oneNumber name='VER_BIN'>2</oneNumber>
</newNumberVector>
<newNumberVector device='CCD Link' name='CCD_GAIN'>
  <oneNumber name='GAIN'>3</oneNumber>
</newNumberVector>
<newNumberVector device='CCD Link' name='CCD_OFFSET'>
  <oneNumber name='OFFSET'>100</oneNumber>
</newNumberVector>
</INDIDriver>
