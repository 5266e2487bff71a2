<?xml version="1.0" encoding="utf-8"?>
<UANodeSet xmlns="http://opcfoundation.org/UA/2011/03/UANodeSet.xsd">
  <NamespaceUris><Uri>urn:test:plant</Uri></NamespaceUris>
  <Aliases>
    <Alias Alias="HasEncoding">i=38</Alias>
    <Alias Alias="HasTypeDefinition">i=40</Alias>
    <Alias Alias="HasSubtype">i=45</Alias>
  </Aliases>
  <UADataType NodeId="ns=1;i=3000" BrowseName="1:Mode">
    <DisplayName>Mode</DisplayName>
    <References><Reference ReferenceType="HasSubtype" IsForward="false">i=29</Reference></References>
    <Definition Name="1:Mode">
      <Field Name="Off" Value="0" />
      <Field Name="Manual" Value="1" />
      <Field Name="Automatic" Value="5" />
    </Definition>
  </UADataType>
  <UADataType NodeId="ns=1;i=3001" BrowseName="1:Step">
    <DisplayName>Step</DisplayName>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=22</Reference>
      <Reference ReferenceType="HasEncoding">ns=1;i=5001</Reference>
    </References>
    <Definition Name="1:Step">
      <Field Name="Heat" DataType="i=10" />
      <Field Name="Hold" DataType="i=290" />
    </Definition>
  </UADataType>
  <UADataType NodeId="ns=1;i=3002" BrowseName="1:Recipe">
    <DisplayName>Recipe</DisplayName>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=22</Reference>
      <Reference ReferenceType="HasEncoding">ns=1;i=5002</Reference>
    </References>
    <Definition Name="1:Recipe">
      <Field Name="Name" DataType="i=12" />
      <Field Name="Batch" DataType="i=8" />
      <Field Name="Mode" DataType="ns=1;i=3000" />
      <Field Name="Due" DataType="i=294" />
      <Field Name="Lots" DataType="i=9" ValueRank="1" />
      <Field Name="Steps" DataType="ns=1;i=3001" ValueRank="1" />
      <Field Name="Note" DataType="i=12" IsOptional="true" />
    </Definition>
  </UADataType>
  <UADataType NodeId="ns=1;i=3003" BrowseName="1:Target">
    <DisplayName>Target</DisplayName>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=12756</Reference>
      <Reference ReferenceType="HasEncoding">ns=1;i=5003</Reference>
    </References>
    <Definition Name="1:Target" IsUnion="true">
      <Field Name="Count" DataType="i=7" />
      <Field Name="Label" DataType="i=12" />
    </Definition>
  </UADataType>
  <UAObject NodeId="ns=1;i=5001" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References><Reference ReferenceType="HasTypeDefinition">i=76</Reference></References>
  </UAObject>
  <UAObject NodeId="ns=1;i=5002" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References><Reference ReferenceType="HasTypeDefinition">i=76</Reference></References>
  </UAObject>
  <UAObject NodeId="ns=1;i=5003" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References><Reference ReferenceType="HasTypeDefinition">i=76</Reference></References>
  </UAObject>
</UANodeSet>
