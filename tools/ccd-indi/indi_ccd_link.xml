<?xml version="1.0" encoding="UTF-8"?>
<driversList>
    <devGroup group="CCDs">
        <device label="CCD Link" manufacturer="DIY">
            <driver name="CCD Link">indi_ccd_link</driver>
            <version>0.1</version>
        </device>
    </devGroup>
</driversList>
