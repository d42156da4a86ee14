<?xml version="1.0" encoding="UTF-8"?>
<RECIPES>
  <RECIPE>
    <NAME>Two rests</NAME>
    <VERSION>1</VERSION>
    <MASH>
      <NAME>Step mash</NAME>
      <VERSION>1</VERSION>
      <MASH_STEPS>
        <MASH_STEP>
          <NAME>Protein rest</NAME>
          <STEP_TEMP>52</STEP_TEMP>
          <STEP_TIME>20</STEP_TIME>
        </MASH_STEP>
        <MASH_STEP>
          <NAME>Saccharification</NAME>
          <STEP_TEMP>66.5</STEP_TEMP>
          <RAMP_TIME>10</RAMP_TIME>
          <STEP_TIME>45</STEP_TIME>
        </MASH_STEP>
        <MASH_STEP>
          <NAME>Mash out</NAME>
          <STEP_TEMP>76</STEP_TEMP>
          <RAMP_TIME>5</RAMP_TIME>
          <STEP_TIME>10</STEP_TIME>
        </MASH_STEP>
      </MASH_STEPS>
    </MASH>
  </RECIPE>
</RECIPES>
