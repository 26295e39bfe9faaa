<?xml version="1.0" encoding="UTF-8"?>
<customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui">
  <ribbon>
    <tabs>
      <tab id="xlactuaryTab" label="xlactuary" keytip="XA">
        <group id="xlactuaryWorkbook" label="Workbook">
          <!-- The build adds a button for each template. -->
          <menu id="xlactuaryNew" label="New from Template" size="large" imageMso="FileNew" keytip="T"
                screentip="New from Template"
                supertip="Open a new workbook that holds a worked example and its instructions."/>
        </group>
        <group id="xlactuaryRun" label="Run">
          <button id="xlactuaryGuess" tag="guess" onAction="XlactuaryRibbon.OnButton"
                  label="Guess Start Values" size="large" imageMso="AutoSum" keytip="G"
                  screentip="Guess Start Values"
                  supertip="Fill the pink cells of a payout workbook with a first guess at the density. Solve does not depend on it."/>
          <button id="xlactuarySolve" tag="solve" onAction="XlactuaryRibbon.OnButton"
                  label="Solve" size="large" imageMso="MacroPlay" keytip="S"
                  screentip="Solve"
                  supertip="Work out this workbook's answer from its light blue cells, without random numbers."/>
          <button id="xlactuarySimulate" tag="simulate" onAction="XlactuaryRibbon.OnButton"
                  label="Simulate" size="large" imageMso="ChartTypeColumnInsertGallery" keytip="M"
                  screentip="Simulate"
                  supertip="Check the answer by simulation. The same seed gives the same result."/>
        </group>
        <group id="xlactuaryInput" label="Input">
          <button id="xlactuaryNormalize" tag="normalize" onAction="XlactuaryRibbon.OnButton"
                  label="Normalize the Input" size="large" imageMso="PercentStyle" keytip="N"
                  screentip="Normalize the Input"
                  supertip="Scale a payout pattern so that it sums to 1. This cannot be undone."/>
          <button id="xlactuaryZero" tag="zero" onAction="XlactuaryRibbon.OnButton"
                  label="Zero the Input" size="large" imageMso="Clear" keytip="Z"
                  screentip="Zero the Input"
                  supertip="Clear the input, ready for your own data. It asks first, since this cannot be undone."/>
        </group>
        <group id="xlactuaryHelp" label="Help">
          <button id="xlactuaryExplain" onAction="XlactuaryRibbon.OnExplain"
                  label="Explain Error" size="large" imageMso="ErrorChecking" keytip="E"
                  screentip="Explain Error"
                  supertip="Say why the selected cell shows #NUM! or #VALUE!, and which input is at fault. For a formula that works, say how its tables were read, with any warning."/>
          <button id="xlactuaryRepair" onAction="XlactuaryRibbon.OnRepair"
                  label="Repair Links" size="large" imageMso="HyperlinkInsert" keytip="R"
                  screentip="Repair Links"
                  supertip="Fix formulas that point at the add-in on another person's computer, or that show #NAME?."/>
          <button id="xlactuarySelfTest" onAction="XlactuaryRibbon.OnSelfTest"
                  label="Self-Test" size="large" imageMso="AcceptInvitation" keytip="C"
                  screentip="Self-Test"
                  supertip="Check that functions and buttons work on this computer, and write a report that you can paste into a bug report."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
