<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-wfdb-header">
    <comment>WFDB record</comment>
    <sub-class-of type="text/plain"/>
    <icon name="ecgviewer"/>
    <glob pattern="*.hea"/>
  </mime-type>
  <mime-type type="application/x-edf">
    <comment>EDF or BDF recording</comment>
    <icon name="ecgviewer"/>
    <glob pattern="*.edf"/>
    <glob pattern="*.bdf"/>
    <magic priority="60"><match type="string" offset="0" value="\xffBIOSEMI"/></magic>
  </mime-type>
  <mime-type type="application/x-scp-ecg">
    <comment>SCP-ECG recording</comment>
    <icon name="ecgviewer"/>
    <glob pattern="*.scp"/>
    <magic><match type="string" offset="16" value="SCPECG"/></magic>
  </mime-type>
  <mime-type type="application/x-ishne">
    <comment>ISHNE Holter recording</comment>
    <icon name="ecgviewer"/>
    <glob pattern="*.ecg"/>
    <glob pattern="*.ishne"/>
    <magic><match type="string" offset="0" value="ISHNE1.0"/></magic>
  </mime-type>
  <mime-type type="application/x-alivecor-atc">
    <comment>AliveCor recording</comment>
    <icon name="ecgviewer"/>
    <glob pattern="*.atc"/>
  </mime-type>
  <mime-type type="application/x-ecg+xml">
    <comment>ECG in XML</comment>
    <sub-class-of type="application/xml"/>
    <icon name="ecgviewer"/>
    <!-- The low weight leaves every other XML file to its usual program. -->
    <glob pattern="*.xml" weight="40"/>
    <magic priority="80">
      <match type="string" offset="0:2048" value="&lt;AnnotatedECG"/>
      <match type="string" offset="0:2048" value="&lt;RestingECG"/>
      <match type="string" offset="0:2048" value="&lt;restingecgdata"/>
    </magic>
  </mime-type>
</mime-info>
